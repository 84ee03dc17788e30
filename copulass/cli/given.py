"""The options of one run, held to one rule: an option that was given acts or is refused."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import Any

import click
from click.core import ParameterSource

from ..errors import InputError

# These say how to run or where to write, and suit every run of a command that has them.
_ALWAYS_APPLY = frozenset({"seed", "progress", "named", "as_json", "plot", "report", "save", "output"})
_APPLIES_TO = {
    "criterion": "ranks candidates, so it needs a family that is left to be chosen",
    "marginal": "needs a model to fit, and a side that has no marginal of its own",
    "model": "names a saved fit, as the argument does",
    "resamples": "needs a bootstrap (--interval bootstrap) or --gof",
    "ties": "needs --method empirical",
    "block": "needs --interval resampled",
    "steps": "needs a chain (--method mcmc)",
    **dict.fromkeys(("tau", "spearman", "pearson"), "needs a copula whose parameter is left out"),
    **dict.fromkeys(("measures", "digits", "quantity"), "needs --output FILE.tex"),
    "jobs": "counts local processes, and a cluster has its own workers",
    **dict.fromkeys(("prior", "loss"), "needs a Bayes estimator"),
    **dict.fromkeys(("plot_x", "plot_y", "plot_kind"), "needs --plot"),
    **dict.fromkeys(("level", "side", "interval"), "needs an estimator that gives an interval"),
}


class Options:
    """A command reads an option only where it acts, so one that was given but never read has had no effect."""

    def __init__(self, context: click.Context) -> None:
        self._values = context.params
        self.command_line: str = context.meta.get("command line", "")
        self._unread = {
            str(option.name): option.opts[0]
            for option in context.command.params
            if context.get_parameter_source(str(option.name)) is ParameterSource.COMMANDLINE
            and option.name not in _ALWAYS_APPLY
        }

    def __getitem__(self, name: str) -> Any:
        self.mark_used(name)
        return self._values[name]

    def peek(self, name: str) -> Any:
        """An option's value, or None if the command lacks it, when it is not yet known whether it will act."""
        return self._values.get(name)

    def mark_used(self, *names: str) -> None:
        for name in names:
            self._unread.pop(name, None)

    def refuse_unused(self, reason: str = "", *, pending: Sequence[str] = ()) -> None:
        """Call it before long work and before any file is written. The ``pending`` options may still be read."""
        for name, flag in self._unread.items():
            if name not in pending:
                needs = f"It {_APPLIES_TO[name]}." if name in _APPLIES_TO else "The other options leave it no use."
                raise InputError(f"{flag} does not apply here. {reason or needs} Leave it out.")


def refuse_repeats(command: click.Command, context: click.Context, args: list[str]) -> None:
    """Refuse two values for an option that takes one, of which click would keep only the last."""
    twins = {option: copy.copy(option) for option in command.params}
    for twin in twins.values():
        twin.multiple = True
    found = click.Command(None, params=list(twins.values())).make_parser(context).parse_args(args)[0]
    for option in command.params:
        if isinstance(option, click.Option) and not option.multiple and len(set(found.get(str(option.name), ()))) > 1:
            flags = "/".join([option.opts[0], *option.secondary_opts])
            raise click.UsageError(f"{flags} is given twice, with different values. Give it once.")
