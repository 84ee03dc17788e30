"""The command line: options in, one library call, output out."""

from __future__ import annotations

import click

from .. import __version__
from .analyses import life, plan, reliability, scenarios, sensitivity
from .app import app
from .compare import compare
from .fit import fit
from .read import read
from .run import run
from .simulate import simulate
from .system import system

__all__ = ["main"]


@click.group(
    commands=[fit, run, read, reliability, compare, scenarios, life, sensitivity, plan, system, simulate, app],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="copulass")
def main() -> None:
    """Stress-strength reliability, R = P(stress < strength), when the two are dependent.

    \b
    Start with:
      copulass fit tests.csv --strength COLUMN --stress COLUMN
      copulass run case.toml
      copulass app

    A family is written as in Python, in any case: weibull, "ge(rate=2)", "frank(tau=0.3)". A
    parameter that is left out is estimated.
    """
