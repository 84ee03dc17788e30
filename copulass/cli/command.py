"""What every command does alike.

An option that was given acts or is refused. An output path that is bad, or would destroy a file, is refused before any
work is done. Warnings and errors go to standard error, and results to standard output. A result is printed even if
one of its files cannot be written.
"""

from __future__ import annotations

import contextlib
import copy
import json
import math
import os
import shlex
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import click
import numpy as np
from click.core import ParameterSource

from ..cases.keys import KEYS
from ..cases.request import unused_error
from ..cases.toml import check_case_output
from ..errors import CopulassError, InputError, check_choice, collected_warnings, unknown_name
from ..estimates.tabular import Tabular
from ..families.family import Family
from ..io.files import CSV_TABLE, LATEX_TABLE, PICTURES, REPORT, SAVED_FIT, Kind, check_output
from ..io.plugins import load_plugin, plugin_path
from ..messages import Wording
from ..numerics.progress import wait_for
from ..report.plots.canvas import for_file, picture_format, save_picture

# These say how to run or where to write, and suit every run of a command that has them.
_ALWAYS_APPLY = frozenset({"seed", "progress", "named", "as_json", "plot", "report", "save", "save_case", "output"})
#: What an option needs in order to have an effect. A key of a case says that itself.
_NEEDS = {
    **{name: key.needs for name, key in KEYS.items()},
    "model": "names a saved fit, as the argument does",
    "against": "needs --plot and --formula",
    **dict.fromkeys(("tau", "spearman", "pearson"), "needs a copula whose parameter is left out"),
    **dict.fromkeys(("measures", "digits", "quantity"), "needs --output FILE.tex"),
    "jobs": "counts local processes, and a cluster has its own workers",
    **dict.fromkeys(("plot_x", "plot_y", "plot_kind"), "needs --plot"),
}


class Options:
    """A command reads an option only where it acts, so one that was given but never read has had no effect."""

    def __init__(self, context: click.Context) -> None:
        self._values = context.params
        self.command_line: str = context.meta.get("command line", "")
        #: The content of each file that has been read, by its path, so that none is read twice.
        self.files: dict[str, bytes] = {}
        #: How the command's warnings name options.
        self.wording = Wording()
        self._flags = {
            str(option.name): option.opts[0]
            for option in context.command.params
            if context.get_parameter_source(str(option.name)) is ParameterSource.COMMANDLINE
        }
        self._unread = {name: flag for name, flag in self._flags.items() if name not in _ALWAYS_APPLY}

    def given(self) -> dict[str, Any]:
        """Return the values of the options that were on the command line, without counting them as read."""
        return {name: self._values[name] for name in self._flags}

    def __getitem__(self, name: str) -> Any:
        self.mark_used(name)
        return self._values[name]

    def peek(self, name: str) -> Any:
        """Return an option's value, or None if the command lacks it, when it is not yet known whether it will act."""
        return self._values.get(name)

    def mark_used(self, *names: str) -> None:
        for name in names:
            self._unread.pop(name, None)

    def refuse_unused(self, reason: str = "", *, pending: Sequence[str] = ()) -> None:
        """Call it before long work and before any file is written. The ``pending`` options may still be read."""
        for name, flag in self._unread.items():
            if name not in pending:
                raise unused_error(flag, reason, _NEEDS.get(name, ""))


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


JSON_FORMAT = 1


class Refusal(click.ClickException):
    exit_code = 2


@dataclass
class _Outputs:
    """What has become of the files that a command was asked to write."""

    written: list[str] = field(default_factory=list)
    #: The message of the first output that failed. No later one is attempted.
    failure: str | None = None
    skipped: list[str] = field(default_factory=list)

    def with_account(self, message: str) -> str:
        """Return an error's message, followed by which other files were and were not written."""
        if self.written:
            message += f" Already written: {', '.join(self.written)}."
        if self.skipped:
            message += f" Not written: {', '.join(self.skipped)}."
        return message


class Command(click.Command):
    """Runs a callback that takes the ``Options``, and returns its result as text and as JSON values."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            rest = super().parse_args(ctx, list(args))
        except click.NoSuchOption as error:
            valid = [name for option in self.get_params(ctx) for name in option.opts if name.startswith("--")]
            raise Refusal(unknown_name("option", error.option_name, valid)) from None
        ctx.meta["command line"] = shlex.join(["copulass", str(self.name), *args])
        if not ctx.resilient_parsing:
            refuse_repeats(self, ctx, args)
        return rest

    def invoke(self, ctx: click.Context) -> None:
        """Load any plug-ins, check the outputs, run the callback, and print its warnings and its result."""
        options, as_json, plug_ins = Options(ctx), ctx.params["as_json"], ctx.params.get("named", ())
        outputs = ctx.meta["outputs"] = _Outputs()

        def run() -> tuple[object, dict[str, Any]]:
            assert self.callback
            ctx.params["named"] = {name: one for target in plug_ins for name, one in load_plugin(target).items()}
            ctx.params["plug_ins"] = plug_ins
            check_outputs(options)
            text, values = self.callback(options)
            options.refuse_unused()
            return None if as_json else text(), values

        try:
            with collected_warnings() as messages:
                shown, values = wait_for(f"copulass {self.name}", run, options.peek("progress"))
        except CopulassError as error:
            raise Refusal(outputs.with_account(str(error))) from None
        except Exception as error:
            if blame := _plug_in_fault(error):
                raise Refusal(outputs.with_account(blame)) from None
            raise
        warnings = list(dict.fromkeys(map(options.wording, messages)))
        for message in warnings:
            click.echo(f"Warning: {message}", err=True)
        if as_json:
            shown = json.dumps(
                _plain({"format": JSON_FORMAT, **values, "warnings": warnings}), indent=2, allow_nan=False
            )
        errors = [message for message in (outputs.failure, _print_result(str(shown))) if message]
        if errors:
            raise Refusal(outputs.with_account(" ".join(errors)))


def _print_result(text: str) -> str | None:
    """Print the text, and return an error's message if standard output does not take it."""
    # A console that cannot show a column's name must still get the answer.
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    try:
        click.echo(text.encode(encoding, "replace").decode(encoding))
    except BrokenPipeError:
        raise  # A reader such as head has seen enough, and click ends quietly.
    except OSError as error:
        # Python would try the buffered text again as it exits, and report the same failure with a traceback.
        with contextlib.suppress(OSError):
            sys.stdout.close()
        return f"Cannot write the result to standard output: {error.strerror or error}. Send it somewhere else."
    return None


Result = tuple[Callable[[], object], dict[str, Any]]


def _plug_in_fault(error: Exception) -> str | None:
    """Return a message for an error that a user's own formula raised."""
    for frame, line in traceback.walk_tb(error.__traceback__):
        owner = frame.f_locals.get("self")
        if isinstance(owner, Family) and not frame.f_globals.get("__name__", "").startswith("copulass."):
            return (
                f"The plug-in {type(owner).__name__} failed at {frame.f_code.co_filename}, line {line}: {error!r}. "
                "Formulas get numpy arrays; copulass.check_marginal and check_copula find such faults."
            )
    return None


def _plain(value: Any) -> Any:
    """Return values that JSON can hold: null stands for NaN and for an infinity."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_file(write: Callable[[str], object], path: str | None) -> None:
    """Write one of the command's files, if it was asked for.

    A failure is held back until the result has been printed, because the result may have taken hours.
    """
    if path is None:
        return
    outputs: _Outputs = click.get_current_context().meta["outputs"]
    if outputs.failure:
        outputs.skipped.append(path)
        return
    try:
        write(path)
    except CopulassError as error:
        outputs.failure = str(error)
    else:
        outputs.written.append(path)


def write_plot(draw: Callable[[], Any], path: str | None) -> None:
    def write(target: str) -> None:
        with for_file():
            save_picture(draw(), target)

    write_file(write, path)


def write_outputs(result: Any, options: Options) -> None:
    """Write a result's picture and table, where they are asked for."""
    write_plot(result.plot, options["plot"])
    write_table(result, options["output"])


def write_table(result: Tabular, path: str | None) -> None:
    is_latex = path is not None and path.lower().endswith(".tex")
    write_file(result.to_latex if is_latex else result.to_csv, path)


_WRITTEN, _READ = ("plot", "report", "save", "save_case", "output"), ("file", "stress_file", "saved", "model", "case")
_DATA_ENDINGS = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".py", ".toml")
_TABLES = {".csv": CSV_TABLE, ".tex": LATEX_TABLE}


def check_outputs(options: Options, other_inputs: Sequence[str] = ()) -> None:
    """Refuse any output that cannot be written, or that is also an input or another output."""
    plug_ins = [plugin_path(target) for target in options.peek("plug_ins")]
    inputs = [*map(options.peek, _READ), *plug_ins, *other_inputs]
    taken = {identity for path in inputs if path for identity in _identities(path)}
    for name in _WRITTEN:
        if (path := options.peek(name)) is None:
            continue
        flag = "--" + name.replace("_", "-")
        if not taken.isdisjoint(_identities(path)):
            raise InputError(f"{flag} {path} would overwrite a file that this command also uses. Choose another name.")
        taken.update(_identities(_checked_case(path) if name == "save_case" else check_output(path, _kind(name, path))))


def _checked_case(path: str) -> str:
    ending = os.path.splitext(path)[1].lower()
    if ending in (*_DATA_ENDINGS, ".json", ".html") and ending != ".toml":
        raise InputError(f"--save-case writes a case, not a {ending} file. Give a name that ends in .toml.")
    return check_case_output(path)


def _kind(name: str, path: str) -> Kind:
    ending = os.path.splitext(path)[1].lower()
    if name == "plot":
        return PICTURES[picture_format(path)]
    if name == "output":
        return _TABLES[check_choice("table format (the file's ending)", ending, _TABLES)]
    kind, usual = (SAVED_FIT, ".json") if name == "save" else (REPORT, ".html")
    if ending in _DATA_ENDINGS:
        raise InputError(f"--{name} writes {kind.name}, not a {ending} file. Give a name that ends in {usual}.")
    return kind


def _identities(path: str) -> Iterator[object]:
    """Yield the real path, and the inode, which is the same under every name that a file has."""
    with contextlib.suppress(OSError, ValueError):  # No such file yet, or an input that is no file.
        if path == "-":
            status = os.fstat(sys.stdin.fileno())
        else:
            yield (real := os.path.realpath(os.path.expanduser(path)))
            status = os.stat(real)
        if status.st_ino:
            yield status.st_dev, status.st_ino
