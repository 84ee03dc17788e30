"""What every command does alike: warnings and errors to standard error, results to standard output."""

from __future__ import annotations

import json
import math
import shlex
import sys
import traceback
from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

import click
import numpy as np

from ..errors import CopulassError, collected_warnings, unknown_name
from ..estimates.interval import Interval
from ..estimates.tabular import Tabular
from ..families.family import Family
from ..io.plugins import load_plugin
from ..report.canvas import for_file, save_picture
from .given import Options, refuse_repeats
from .paths import check_outputs

JSON_FORMAT = 1


class _Refusal(click.ClickException):
    exit_code = 2


class Command(click.Command):
    """Runs a callback that takes the ``Options``, and returns its result as text and as JSON values."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            rest = super().parse_args(ctx, list(args))
        except click.NoSuchOption as error:
            valid = [name for option in self.get_params(ctx) for name in option.opts if name.startswith("--")]
            raise _Refusal(unknown_name("option", error.option_name, valid)) from None
        ctx.meta["command line"] = shlex.join(["copulass", str(self.name), *args])
        if not ctx.resilient_parsing:
            refuse_repeats(self, ctx, args)
        return rest

    def invoke(self, ctx: click.Context) -> None:
        assert self.callback
        options, as_json, plug_ins = Options(ctx), ctx.params["as_json"], ctx.params.get("named", ())
        try:
            with collected_warnings() as messages:
                ctx.params["named"] = {name: one for target in plug_ins for name, one in load_plugin(target).items()}
                ctx.params["plug_ins"] = plug_ins
                check_outputs(options, plug_ins)
                text, values = self.callback(options)
                options.refuse_unused()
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


def _plain(value: Any) -> Any:
    """Values that JSON can hold: null stands for NaN and for an infinity."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def describe_limits(interval: Interval) -> dict[str, Any]:
    return {name: value for name, value in asdict(interval).items() if not name.startswith("_")}


def records(table: Any) -> list[dict[str, Any]]:
    return list(table.astype(object).where(table.notna(), None).to_dict("records"))


def write_plot(draw: Callable[[], Any], path: str | None) -> None:
    if path is not None:
        with for_file():
            save_picture(draw(), path)


def write_outputs(result: Any, options: Options) -> None:
    """A study's picture and table, where they are asked for."""
    write_plot(result.plot, options["plot"])
    write_table(result, options["output"])


def write_table(result: Tabular, path: str | None) -> None:
    if path is not None:
        (result.to_latex if path.lower().endswith(".tex") else result.to_csv)(path)
