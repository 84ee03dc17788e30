"""What ``fit`` and ``run`` do alike: run a case, write the files that were asked for, and render the answer."""

from __future__ import annotations

from ..cases.answer import scenario_table
from ..cases.asking import with_quick_checks
from ..cases.findings import Findings
from ..cases.request import Request
from ..cases.running import lacking_error, run
from ..errors import InputError
from ..estimates.tabular import Tabular
from ..report.html import write_report
from ..report.plots.answer import plot_answer
from .command import Options, write_file, write_plot, write_table


def answer_and_write(request: Request, options: Options) -> Findings:
    """Return the findings of a case, once its files are written. No file is written if an option is refused."""
    findings = run(request)
    kind = options["plot_kind"] if options["plot"] else None
    against = options["against"] if options["plot"] and findings.has_formulas else None
    _refuse_what_cannot_be_made(findings, options, shows_scenarios=bool(findings.scenarios) and not kind)
    options.refuse_unused()
    if options["report"]:  # The screen must then show what the report's checks find too.
        findings = with_quick_checks(findings)

    if findings.estimate:  # It comes first, since a what-if may refuse to be saved, and then no file should be written.
        write_file(findings.estimate.save, options["save"])
    write_plot(lambda: plot_answer(findings, kind, against), options["plot"])
    if options.peek("output"):
        write_table(Tabular(scenario_table(findings)), options["output"])
    write_file(lambda path: write_report(findings, path), options["report"])
    return findings


def _refuse_what_cannot_be_made(findings: Findings, options: Options, shows_scenarios: bool) -> None:
    if findings.estimate is None:
        if options["save"]:
            raise InputError("--save needs a fit, and this case has no data. Leave it out.")
    elif options["plot"] and not (findings.is_fit or findings.is_posterior or shows_scenarios):
        raise lacking_error("--plot", findings.estimate.method, "mle or ifm")
