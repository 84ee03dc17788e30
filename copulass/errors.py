"""The library's errors and warnings, and the checks of options that raise them."""

from __future__ import annotations

import contextlib
import contextvars
import difflib
import functools
import inspect
import numbers
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any, ParamSpec, TypeVar

from .messages import Message, as_message, named
from .numerics.progress import line_cleared, shows_progress

P = ParamSpec("P")
T = TypeVar("T")

_PACKAGE = os.path.dirname(__file__) + os.sep
_collector: contextvars.ContextVar[list[str] | None] = contextvars.ContextVar("collector", default=None)


class CopulassError(Exception):
    """Base of every error that copulass raises.

    Examples
    --------
    >>> import copulass as cs
    >>> try:
    ...     cs.Weibull(shape=-1)
    ... except cs.CopulassError as error:
    ...     print(type(error).__name__)
    InputError
    """


class InputError(CopulassError, ValueError):
    """The data, a parameter or an option is at fault. It is also a ``ValueError``.

    Examples
    --------
    >>> import copulass as cs
    >>> try:
    ...     cs.FGM(theta=2)
    ... except cs.InputError as error:
    ...     print(error)
    FGM's theta must lie in [-1, 1], not 2. Give a value in that range, or leave it out to have it estimated.
    """


class FitError(CopulassError):
    """The input is valid, but the estimate asked for could not be computed.

    Examples
    --------
    A test with no failure bounds R, but gives no model to study.

    >>> import warnings
    >>> import copulass as cs
    >>> survivors = cs.Data(strength=[500] * 10, strength_censored=[True] * 10)
    >>> with warnings.catch_warnings(action="ignore", category=cs.FitWarning):
    ...     fit = cs.fit(cs.StressStrength(strength=cs.Weibull(shape=8), stress=350), survivors)
    >>> try:
    ...     cs.sensitivity(fit)
    ... except cs.FitError as error:
    ...     print(str(error).partition(".")[0])
    sensitivity needs estimates, and a test with no failure gives none
    """


class ArgumentError(InputError, TypeError):
    """A call that does not match the signature. It is a TypeError too, as Python's own would be."""


class CopulassWarning(UserWarning):
    """Base of every warning that copulass gives.

    Examples
    --------
    Turn them all into errors:

    >>> import warnings
    >>> import copulass as cs
    >>> with warnings.catch_warnings(action="error", category=cs.CopulassWarning):
    ...     try:
    ...         cs.fit(cs.StressStrength(strength=cs.Normal, stress=cs.Normal, copula=cs.FGM), cs.datasets.census())
    ...     except cs.CopulassWarning as warning:
    ...         print(type(warning).__name__)
    FitWarning
    """


class AccuracyWarning(CopulassWarning):
    """A number is less accurate than its tolerance.

    Examples
    --------
    Cauchy's distribution has no mean.

    >>> import warnings
    >>> from scipy import stats
    >>> import copulass as cs
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     mean = cs.from_scipy(stats.cauchy(0, 1)).moments().mean
    >>> mean, caught[0].category is cs.AccuracyWarning
    (nan, True)
    """


class FitWarning(CopulassWarning):
    """An estimate needs care: it did not converge, is on a boundary, is refuted by the sample or lost replicates.

    Examples
    --------
    FGM cannot reach the dependence in the census.

    >>> import warnings
    >>> import copulass as cs
    >>> template = cs.StressStrength(strength=cs.Normal(), stress=cs.Normal(), copula=cs.FGM())
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     fit = cs.fit(template, cs.datasets.census())
    >>> fit.at_boundary, caught[0].category is cs.FitWarning
    (('copula.theta',), True)
    """


class DataWarning(CopulassWarning):
    """Part of the input was left out, or was read in a way that should be checked.

    Examples
    --------
    >>> import io
    >>> import warnings
    >>> import copulass as cs
    >>> table = io.StringIO("part,strength\\nA,410\\nB,450\\nC,430\\nMean,430\\n")
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     data = cs.read(table, strength="strength")
    >>> data.strength.tolist(), caught[0].category is cs.DataWarning
    ([410.0, 450.0, 430.0], True)
    """


def input_error(code: str, *parts: str, field: str | None = None, column: str | None = None) -> InputError:
    """Return an ``InputError`` whose message has this code, and is made of these parts."""
    return InputError(Message(*parts, code=code, field=field, column=column))


def message_of(problem: BaseException) -> Message:
    """Return the message that an error or a warning carries. If it has no code of its own, its class gives one."""
    is_record = len(problem.args) == 1 and isinstance(problem.args[0], Message)
    text = problem.args[0] if is_record else str(problem)
    return as_message(text, "warning" if isinstance(problem, Warning) else "error", _default_code(type(problem)))


def _default_code(category: type) -> str:
    """Return a class's name as a code: "input_error" for ``InputError``."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", category.__name__).lower()


@contextlib.contextmanager
def concerning(field: str) -> Iterator[None]:
    """Mark an error that is raised inside as concerning this option, unless it already concerns another."""
    try:
        yield
    except CopulassError as error:
        message = message_of(error)
        error.args = (Message(message, field=message.field or field),)
        raise


def warn(message: str, category: type[CopulassWarning]) -> None:
    """Warn, pointing at the user's line however deep in the package the cause lies."""
    message = as_message(message, "warning", _default_code(category))
    if (collected := _collector.get()) is not None:
        vars(message)["category"] = category
        collected.append(message)
        return
    frame: Any = sys._getframe(1)
    level = 2
    while frame.f_back and (
        frame.f_code.co_filename.startswith(_PACKAGE)
        or frame.f_globals.get("__name__", "").partition(".")[0] in ("numpy", "functools")
    ):
        frame, level = frame.f_back, level + 1
    with line_cleared():
        warnings.warn(message, category, stacklevel=level)


def category_of(collected: str) -> type[CopulassWarning]:
    """Return the category of a warning that was collected, so that it can be given later."""
    return vars(collected)["category"]


@contextlib.contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather the library's warnings, each a ``Message``, instead of giving them.

    Unlike Python's own catcher, it suits threads.
    """
    messages: list[str] = []
    token = _collector.set(messages)
    try:
        yield messages
    finally:
        _collector.reset(token)


def unknown_name(kind: str, name: object, valid: Iterable[object]) -> str:
    """Return the message for a name that is not among the valid ones."""
    names = [str(option) for option in valid]
    close = difflib.get_close_matches(str(name), names, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(names) or '(there are none)'}."


def check_choice(kind: str, value: T, valid: Iterable[T], field: str | None = None) -> T:
    """Return ``value`` if it is one of ``valid``. The ``field`` is the option that gave it, if not ``kind`` itself."""
    options = list(valid)
    if value not in options:
        field = field or named(kind).field
        raise InputError(Message(unknown_name(kind, value, options), code="unknown_choice", field=field))
    return value


def check_count(name: str, value: Any, least: int = 1, most: int = 10**8) -> int:
    """Return ``value`` as a whole number within its limits."""
    whole = isinstance(value, numbers.Real) and not isinstance(value, bool) and float(value).is_integer()
    if not whole or not least <= value <= most:
        rule = f" must be a whole number from {least:,} to {most:,}, not {value!r}."
        raise InputError(Message(named(name), rule, code="not_a_count"))
    return int(value)


def check_fraction(name: str, value: Any) -> float:
    """Return ``value`` as a number strictly between 0 and 1."""
    if not isinstance(value, numbers.Real) or not 0 < float(value) < 1:
        rule = f" must be a number strictly between 0 and 1, not {value!r}."
        raise InputError(Message(named(name), rule, code="not_a_fraction"))
    return float(value)


def _fits(signature: inspect.Signature, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool:
    try:
        signature.bind(*args, **kwargs)
    except TypeError:
        return False
    return True


def lists_keywords(function: Callable[P, T]) -> Callable[P, T]:
    """Mark a public call: a mistyped one gives an error that lists the keywords, and a long one shows progress."""

    @functools.wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> T:
        try:
            return function(*args, **kwargs)
        except TypeError as error:
            if _fits(signature := inspect.signature(function), args, kwargs):
                raise  # It came from inside the function, not from the call.
            valid = [name for name in signature.parameters if name != "self"]
            owner = function.__qualname__.removesuffix(".__init__")
            for name in kwargs.keys() - set(valid):
                text = f"{owner}: {unknown_name('keyword', name, valid)}"
                if name == "formulas":
                    text += " Only fit and compare take formulas, and allow for covariates."
                raise ArgumentError(Message(text, code="unknown_keyword", field=name)) from None
            raise ArgumentError(f"{error}. The keywords of {owner} are: {', '.join(valid)}.") from None

    return shows_progress(checked)
