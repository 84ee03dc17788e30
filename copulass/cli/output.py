"""What every command does alike: warnings and errors to standard error, results to standard output."""

from __future__ import annotations

import json
import math
import os
import sys
import traceback
from collections.abc import Callable, Mapping
from typing import Any

import click
import numpy as np

from ..errors import CopulassError, InputError, check_choice, collected_warnings, unknown_name
from ..family import Family
from ..io.export import check_writable
from ..report.canvas import for_file, picture_format, save_picture
from ..studies.results import Tabular

JSON_FORMAT = 1
_WRITTEN, _READ = ("plot", "report", "save", "output"), ("file", "stress_file", "saved", "model")


class _Refusal(click.ClickException):
    exit_code = 2


class Command(click.Command):
    """Runs a callback that returns its result as text and as JSON values."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except click.NoSuchOption as error:
            valid = [name for option in self.get_params(ctx) for name in option.opts if name.startswith("--")]
            raise _Refusal(unknown_name("option", error.option_name, valid)) from None

    def invoke(self, ctx: click.Context) -> None:
        as_json = ctx.params.pop("as_json")
        try:
            with collected_warnings() as messages:
                _check_outputs(ctx.params)
                text, values = super().invoke(ctx)
                shown = None if as_json else text()
        except CopulassError as error:
            raise _Refusal(str(error)) from None
        except Exception as error:
            if blame := _plug_in_fault(error):
                raise _Refusal(blame) from None
            raise
        warnings = list(dict.fromkeys(messages))
        for message in warnings:
            click.echo(f"Warning: {message}", err=True)
        if as_json:
            shown = json.dumps(
                _plain({"format": JSON_FORMAT, **values, "warnings": warnings}), indent=2, allow_nan=False
            )
        # A console that cannot show a column's name must still get the answer.
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        click.echo(str(shown).encode(encoding, "replace").decode(encoding))


Result = tuple[Callable[[], object], dict[str, Any]]


def _plug_in_fault(error: Exception) -> str | None:
    """A message for an error that a user's own formula raised."""
    for frame, line in traceback.walk_tb(error.__traceback__):
        owner = frame.f_locals.get("self")
        if isinstance(owner, Family) and not frame.f_globals.get("__name__", "").startswith("copulass."):
            return (
                f"The plug-in {type(owner).__name__} failed at {frame.f_code.co_filename}, line {line}: {error!r}. "
                "Formulas get numpy arrays; copulass.check_marginal and check_copula find such faults."
            )
    return None


def _check_outputs(options: Mapping[str, Any]) -> None:
    """Refuse a bad output path before any work is done or any other file is written."""
    taken = {os.path.realpath(options[name]) for name in _READ if options.get(name)}
    for name in _WRITTEN:
        if (path := options.get(name)) is None:
            continue
        if (target := check_writable(path)) in taken:
            raise InputError(
                f"--{name} {path} would overwrite a file that this command also uses. Choose another name."
            )
        taken.add(target)
        if name == "plot":
            picture_format(path)
        if name == "output":
            check_choice("table format (the file's ending)", os.path.splitext(path)[1].lower(), (".csv", ".tex"))


def _plain(value: Any) -> Any:
    """Values that JSON can hold: null stands for NaN and for an infinity."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def records(table: Any) -> list[dict[str, Any]]:
    return list(table.astype(object).where(table.notna(), None).to_dict("records"))


def write_plot(draw: Callable[[], Any], path: str | None) -> None:
    if path is not None:
        with for_file():
            save_picture(draw(), path)


def write_table(result: Tabular, path: str | None) -> None:
    if path is not None:
        (result.to_latex if path.lower().endswith(".tex") else result.to_csv)(path)
