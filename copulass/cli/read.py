"""``copulass read``."""

from __future__ import annotations

import io
from dataclasses import asdict

import click

from ..cases.reading import names_columns, read_data
from ..cases.samples import reading_of
from ..errors import InputError
from ..io.tables import list_contents
from ..report.reading import contents_page, reading_page
from . import options as shared
from .command import Command, Options, Result
from .requests import request_from


@click.command(cls=Command, short_help="Show how a file is read, or list its sheets and columns.")
@shared.data
@shared.as_json
def read(options: Options) -> Result:
    """Show the decisions taken in reading FILE, and its first and last rows as understood.

    With no columns named, list its sheets and tables, with their rows and columns.

    \b
    copulass read tests.csv --strength rural --stress urban
    """
    request = request_from(options)
    if request.saved_fit:
        raise InputError(f"{request.saved_fit.name} is a saved fit, not a table. copulass fit shows what it holds.")
    if not names_columns(options.peek):
        return _list(request.source("data"), options)
    reading = reading_of(read_data(request))
    request.refuse_unused()
    return lambda: reading_page(reading).text(), {
        "description": reading.description,
        "paired": reading.is_paired,
        "columns": [asdict(column) for column in reading.columns],
        "rows": {role: [row._asdict() for row in sample.ends] for role, sample in reading.samples.items()},
        "notes": reading.notes,
    }


def _list(source: io.BytesIO | None, options: Options) -> Result:
    if source is None:
        raise InputError("The name of the file is empty. Give its path.")
    settings = {name: options[name] for name in ("sheet", "delimiter", "encoding")}
    header = False if options["header"] == 0 else options["header"]
    options.refuse_unused("It needs --strength and --stress.")
    tables = list_contents(source, header=header, **settings)
    described = [table._asdict() | {"columns": [column._asdict() for column in table.columns]} for table in tables]
    return lambda: contents_page(tables).text(), {"tables": described}
