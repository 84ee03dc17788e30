import pickle

import pytest

import copulass as cs
from tests.support import pair, relative

PART = pair(cs.Exponential(1), cs.Exponential(99))


def chain(depth):
    system = PART
    for _ in range(depth):
        system = cs.System(cs.Series(2), [system, PART])
    return system


def test_the_deepest_nesting_works():
    system = chain(100)
    assert system.reliability() == relative(0.99**101, 1e-12)
    assert pickle.loads(pickle.dumps(system)) == system
    assert repr(system).count("System(") == 100
    assert len(system.sample(2, rng=1)) == 2


def test_deeper_nesting_is_refused():
    with pytest.raises(cs.InputError, match="nested 100 deep"):
        chain(400)


def test_nesting_that_multiplies_the_components_is_refused():
    thousand = cs.System(cs.Series(1000), [PART] * 1000)
    million = cs.System(cs.Series(1000), [thousand] * 1000)
    with pytest.raises(cs.InputError, match="2,000,000"):
        cs.System(cs.Parallel(2), [million, million])
