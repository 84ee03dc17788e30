import copy
import functools
import pickle

import numpy as np
import pytest
from scipy import stats

import copulass as cs
from tests.support import TRUTH, PlainWeibull

FAMILIES = [
    cs.Weibull(2, 3),
    cs.Weibull(loc=None),
    cs.Gumbel(2, rotation=90),
    cs.GFGM(0.1, m1=[2, 3]),
    cs.Independence(),
]


@pytest.mark.parametrize("value", [*FAMILIES, TRUTH, cs.PathSets([[0, 1], [2]], n=4), cs.Series(3)], ids=repr)
def test_values_print_as_their_constructor_and_survive_pickling(value):
    for twin in (eval(repr(value), vars(cs).copy()), pickle.loads(pickle.dumps(value)), copy.deepcopy(value)):
        assert twin == value
        assert hash(twin) == hash(value)
    with pytest.raises(AttributeError, match="immutable"):
        value.shape = 1


@pytest.mark.parametrize("family", [PlainWeibull(2), cs.from_scipy(stats.lomax, c=2), cs.from_scipy(stats.Normal)])
def test_plug_ins_and_adapters_pickle(family):
    assert pickle.loads(pickle.dumps(family)) == family


def test_left_out_means_unknown_and_a_default_means_known():
    assert cs.Weibull(shape=2).unknown == ("scale",)
    assert cs.Weibull(shape=2, loc=None).unknown == ("scale", "loc")
    assert cs.Weibull(2, 3) != cs.Weibull(3, 2)
    with pytest.raises(cs.InputError, match="no value for scale"):
        cs.Weibull(shape=2).cdf(1)


def test_a_family_keeps_its_own_copy_of_an_array():
    shapes = np.array([1.0, 2])
    family = cs.Weibull(shapes, 1)
    shapes[0] = 9
    assert family.shape.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cs.Weibull(shape=-1), r"Weibull's shape must lie in \(0, inf\), not -1"),
        (lambda: cs.Normal(np.nan, 1), "mean must lie in"),
        (lambda: cs.FGM([0, 1.5]), r"\[-1, 1\], not 1.5"),
        (lambda: cs.GFGM(0.45, 5, 5, 2, 2), r"\[-0.1936, 0.44\]"),
        (lambda: cs.Clayton(1, rotation=45), "0, 90, 180, 270"),
        (lambda: cs.Weibull("wide"), "real number"),
        (lambda: cs.Weibull([1, 2], [1, 2, 3]), "do not broadcast"),
        (lambda: cs.Weibull(1, 2, 3, 4), "shape, scale, loc"),
        (lambda: cs.Frank(2).cdf(1.2, 0.5), r"\[0, 1\]"),
        (lambda: cs.Weibull(1, 1).ppf(-0.1), r"\[0, 1\]"),
        (lambda: type("Bad", (cs.Marginal,), {"sample": cs.Parameter()}), "cannot name a parameter"),
        (lambda: type("Bad", (cs.Marginal,), {"pdf": lambda self, x: x})(), "leading underscores"),
        (lambda: type("Bad", (PlainWeibull,), {"support": lambda self: (0, 1)})(), "@property"),
        (lambda: type("Bad", (PlainWeibull,), {"mean": functools.cached_property(id)}), "stale"),
        (lambda: type("Bad", (cs.Copula,), {})(), "_generator"),
    ],
)
def test_bad_parameters_and_declarations_are_named(make, message):
    with pytest.raises(cs.InputError, match=message):
        make()
