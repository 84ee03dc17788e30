import math

import pytest

import copulass as cs
from copulass.io.text import parse_copula, parse_loss, parse_marginal, parse_structure


@pytest.mark.parametrize(
    "text",
    [
        "weibull(self=1)",
        "clayton(1, [[0, 1], [2]])",
        f"series({'9' * 400})",
        f"linex({'9' * 400})",
        "a" + " " * 150_000 + "!",
        "a" + " " * 50_000 + "(" * 50_000,
        "weibull(" + "-" * 100_000 + "1)",
    ],
    ids=lambda text: text[:20],
)
def test_odd_text_is_refused(text):
    for parse in (parse_marginal, parse_copula):
        with pytest.raises(cs.InputError):
            parse(text, {})
    for parse in (parse_loss, parse_structure):
        with pytest.raises(cs.InputError):
            parse(text)


def test_an_infinite_end_can_be_written():
    assert parse_marginal(" scipy.truncnorm (-inf, 2.3, 0, 1) ", {}).a == -math.inf
