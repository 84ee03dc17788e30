"""``copulass fit``: its options are a case, which it runs."""

from __future__ import annotations

import click

from ..report.json import json_values
from ..report.text.summary import summary_page
from . import options as shared
from .answers import answer_and_write
from .command import Command, Options, Result, write_file
from .requests import lasting_case, request_from


@click.command(cls=Command, short_help="Estimate R from a file of data.")
@shared.whole_case
@shared.progress
@shared.answer_outputs
@click.option("--save-case", metavar="FILE.toml", help="Save these options as a case, for copulass run.")
@shared.common
def fit(options: Options) -> Result:
    """Estimate R from FILE: CSV, TSV, text, a workbook, "-" for standard input, or a saved fit.

    Beside a saved fit, --strength-marginal, --stress-marginal, --copula and --structure are assumed, and nothing is
    fitted again.

    \b
    copulass fit tests.csv --strength rural --stress urban --marginal ge --copula frank
    """
    request = request_from(options)
    to_save = lasting_case(request) if options["save_case"] else None
    findings = answer_and_write(request, options)
    if to_save:
        write_file(to_save.save, options["save_case"])
    return lambda: summary_page(findings).text(), json_values(findings)
