"""``copulass read``."""

from __future__ import annotations

import io
from dataclasses import asdict

import click

from ..data import ROLES
from ..errors import InputError
from ..io.saved import is_saved_fit
from ..io.tables import list_contents
from ..report.columns import column_statistics
from ..report.reading import contents_page, end_rows, reading_page
from . import inputs
from . import options as shared
from .command import Command, Options, Result


@click.command(cls=Command, short_help="Show how a file is read, or list its sheets and columns.")
@shared.data
@shared.as_json
def read(options: Options) -> Result:
    """Show the decisions taken in reading FILE, and its first and last rows as understood.

    With no columns named, list its sheets and tables, with their rows and columns.

    \b
    copulass read tests.csv --strength rural --stress urban
    """
    source = inputs.open_source(options["file"])
    if is_saved_fit(source.getvalue()):
        raise InputError(f"{source.name} is a saved fit, not a table. copulass fit shows what it holds.")
    if not inputs.names_columns(options):
        return _list(source, options)
    data = inputs.read_data(source, options)
    return lambda: reading_page(data).text(), {
        "description": data._describe(),
        "paired": data.paired,
        "columns": [asdict(column) for column in column_statistics(data)],
        "rows": {role: [row._asdict() for row in end_rows(data, role)] for role in ROLES},
        "notes": data.notes,
    }


def _list(source: io.BytesIO, options: Options) -> Result:
    settings = {name: options[name] for name in ("sheet", "delimiter", "encoding")}
    header = inputs.header_of(options)
    options.refuse_unused("It needs --strength and --stress.")
    tables = list_contents(source, header=header, **settings)
    described = [table._asdict() | {"columns": [column._asdict() for column in table.columns]} for table in tables]
    return lambda: contents_page(tables).text(), {"tables": described}
