"""The options of an estimator in a study."""

import pytest

import copulass as cs


@pytest.mark.parametrize("name", ["interval", "parameter_interval"])
@pytest.mark.parametrize("methods", [["delta", "bootstrap"], {"delta": 1}, 0.95])
def test_an_interval_is_the_name_of_one_method(name, methods):
    with pytest.raises(cs.InputError, match=f"{name} takes the name of one method"):
        cs.Estimator("mle", **{name: methods})
