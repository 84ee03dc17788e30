"""Load the file or module in which a user keeps their own families."""

from __future__ import annotations

import importlib
import os
import runpy
import sys
import traceback
from typing import Any

from ..errors import InputError
from ..families.family import Family


def load_plugin(target: str) -> dict[str, Family]:
    """Run a plug-in, which declares its classes, and return the family objects that it names.

    A file is run under a name that cannot be imported, so its classes travel to workers by value.
    """
    is_file = _is_file(target)
    if is_file and not os.path.isfile(target):
        raise InputError(f"There is no plug-in file {target}. Check the path.")
    folder = os.path.dirname(os.path.abspath(target)) if is_file else os.getcwd()
    if folder not in sys.path:
        sys.path.append(folder)
    try:
        names: dict[str, Any] = (
            runpy.run_path(target, run_name="<plug-in>") if is_file else vars(importlib.import_module(target))
        )
    except (Exception, SystemExit) as error:
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == target]
        where = f", at line {frames[-1].lineno}" if frames else ""
        raise InputError(f"The plug-in {target} could not be loaded{where}: {type(error).__name__}: {error}") from None
    return {name: value for name, value in names.items() if isinstance(value, Family)}


def plugin_path(target: str) -> str | None:
    """Return the file of a plug-in that has been loaded."""
    return target if _is_file(target) else getattr(sys.modules.get(target), "__file__", None)


def _is_file(target: str) -> bool:
    return target.endswith(".py") or os.path.isfile(target)
