"""Formulas such as ``arrhenius(temp) + log(volts) * grade``. They are parsed, and never evaluated."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...errors import InputError, unknown_name
from ...numerics.arrays import Array

MAX_COEFFICIENTS, MAX_LENGTH = 100, 5000
FACTOR = "factor"
ZERO_CELSIUS = 273.15
# The reciprocal of Boltzmann's constant, so that an Arrhenius coefficient is the activation energy in electron volts.
_KELVINS_PER_ELECTRON_VOLT = 11604.518


def _arrhenius(kelvins: Array) -> Array:
    return _KELVINS_PER_ELECTRON_VOLT / np.where(kelvins > 0, kelvins, np.nan)


#: Each with the values that it takes, for a message.
FUNCTIONS: dict[str, tuple[Callable[[Array], Array], str]] = {
    "log": (np.log, "positive values"),
    "sqrt": (np.sqrt, "values of 0 or more"),
    "square": (np.square, "values whose square is finite"),
    "inverse": (np.reciprocal, "values other than 0"),
    "arrhenius": (lambda celsius: _arrhenius(celsius + ZERO_CELSIUS), "degrees Celsius above -273.15"),
    "arrhenius_kelvin": (_arrhenius, "kelvins above 0"),
}
_NAME = r"[^\W\d][\w.]*"
# A backtick inside a quoted name is doubled.
_QUOTED = r"`(?:[^`]|``)+`"
_TOKEN = re.compile(rf"{_QUOTED}|{_NAME}|\d[\w.]*|\S")
_MOST_DEPTH = 10


class Variable(NamedTuple):
    column: str
    #: From the innermost out.
    functions: tuple[str, ...] = ()

    def __str__(self) -> str:
        name = self.column if re.fullmatch(_NAME, self.column) else f"`{self.column.replace('`', '``')}`"
        return "".join(f"{function}(" for function in reversed(self.functions)) + name + ")" * len(self.functions)


#: The variables that are multiplied: one for a main effect, and several for an interaction.
Term = tuple[Variable, ...]


def parse_formula(text: object) -> tuple[Term, ...]:
    """The terms besides the intercept, with main effects first."""
    if not isinstance(text, str):
        raise InputError(f'A formula is text, such as "temp + grade"; got {text!r:.60}.')
    if len(text) > MAX_LENGTH:
        raise InputError(f"A formula can have {MAX_LENGTH:,} characters, and this has {len(text):,}. Shorten it.")
    parser = _Parser(text)
    terms = parser.sum(0)
    parser.expect("")
    return tuple(sorted(filter(None, terms), key=len))


def columns_of(terms: tuple[Term, ...]) -> list[str]:
    return list(dict.fromkeys(variable.column for term in terms for variable in term))


class _Parser:
    """Recursive descent. As in Wilkinson's notation, ``:`` binds tighter than ``*``, and that than ``+``."""

    def __init__(self, text: str) -> None:
        self.text, self.tokens = text, ["", *reversed(_TOKEN.findall(text.strip().removeprefix("~")))]

    def accept(self, token: str) -> bool:
        return self.tokens[-1] == token and self.tokens.pop() == token

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise self.error()

    def error(self) -> InputError:
        found = f"has {self.tokens[-1]!r:.40} where that makes no sense" if self.tokens[-1] else "ends too soon"
        return InputError(
            f"The formula {self.text!r:.100} {found}. A formula joins columns with +, : and *, and may use "
            f"{', '.join(f'{name}()' for name in (*FUNCTIONS, FACTOR))}. It always has an intercept. "
            "Put backticks round a name with spaces or signs, and make any other term a column of its own."
        )

    def sum(self, depth: int) -> list[Term]:
        terms = self.crossing(depth)
        while self.accept("+"):
            terms = _distinct(terms + self.crossing(depth))
        return terms

    def crossing(self, depth: int) -> list[Term]:
        terms = self.interaction(depth)
        while self.accept("*"):
            others = self.interaction(depth)
            terms = _distinct(terms + others + _products(terms, others))
        return terms

    def interaction(self, depth: int) -> list[Term]:
        terms = self.group(depth)
        while self.accept(":"):
            terms = _distinct(_products(terms, self.group(depth)))
        return terms

    def group(self, depth: int) -> list[Term]:
        if self.accept("1"):
            return [()]
        if depth < _MOST_DEPTH and self.accept("("):
            terms = self.sum(depth + 1)
            self.expect(")")
            return terms
        return [(self.variable(depth),)]

    def variable(self, depth: int) -> Variable:
        if depth > _MOST_DEPTH or not re.fullmatch(f"{_QUOTED}|{_NAME}", self.tokens[-1]):
            raise self.error()
        name = self.tokens.pop()
        if not self.accept("("):
            return Variable(name[1:-1].replace("``", "`") if name.startswith("`") else name)
        if name not in (*FUNCTIONS, FACTOR):
            hint = " Put backticks round a column's name that has brackets, as in `temp (C)`."
            raise InputError(unknown_name("function of a formula", name, [*FUNCTIONS, FACTOR]) + hint)
        inner = self.variable(depth + 1)
        self.expect(")")
        if FACTOR in inner.functions or (name == FACTOR and inner.functions):
            raise InputError(f"In {self.text!r:.100}, factor() takes a plain column, and no function takes a factor.")
        return Variable(inner.column, (*inner.functions, name))


def _products(terms: list[Term], others: list[Term]) -> list[Term]:
    return [tuple(dict.fromkeys(one + other)) for one, other in itertools.product(terms, others)]


def _distinct(terms: list[Term]) -> list[Term]:
    found: dict[frozenset[Variable], Term] = {}
    for term in terms:
        found.setdefault(frozenset(term), term)
    if len(found) > MAX_COEFFICIENTS:
        raise InputError(f"A fit can have {MAX_COEFFICIENTS} coefficients, and this formula has more terms. Use fewer.")
    return list(found.values())
