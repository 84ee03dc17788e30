"""``copulass run``: run a case file."""

from __future__ import annotations

import click

from ..cases.case import Case, files_of, wording_for
from ..errors import InputError
from ..report.json import json_scenarios, json_values
from ..report.text.summary import summary_page
from . import options as shared
from .answers import answer_and_write
from .command import Command, Options, Result, check_outputs
from .requests import request_to_run


@click.command(cls=Command, short_help="Run a case file, with its scenarios.")
@click.argument("case", metavar="CASE.toml")
@shared.progress
@shared.answer_outputs
@click.option("--output", metavar="FILE", help="Save the table of the scenarios: .csv or .tex.")
@shared.common
def run(options: Options) -> Result:
    """Run the case in a TOML file: fit its model once, and answer its question under each of its scenarios.

    The paths in the case are relative to its file. copulass fit --save-case writes one to start from.

    \b
    copulass run examples/lug.toml --report lug.html
    """
    case = Case.load(options["case"])
    check_outputs(options, files_of(case))
    if options["output"] and not case.scenarios:
        raise InputError(f"--output writes the scenarios, and {options['case']} has none. Add a [[scenario]] to it.")
    request = request_to_run(options, case)
    wording = request.wording = options.wording = wording_for(case)
    with wording.errors():
        findings = answer_and_write(request, options)
    return lambda: summary_page(findings).text(), json_values(findings) | {"scenarios": json_scenarios(findings)}
