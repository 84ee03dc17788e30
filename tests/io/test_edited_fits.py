"""An edit to a saved fit is an error."""

import copy
import json

import pytest

import copulass as cs
from tests.support import FIXTURES, pair


def places(value, path=()):
    """The path to every key and item of a JSON value, with only the first and last of a long list."""
    if isinstance(value, dict | list) and value:
        for key in value if isinstance(value, dict) else {0, len(value) - 1}:
            yield (*path, key)
            yield from places(value[key], (*path, key))


def edited(document, path, edit):
    document = holder = copy.deepcopy(document)
    for key in path[:-1]:
        holder = holder[key]
    edit(holder, path[-1])
    return document


def delete(holder, key):
    del holder[key]


def change(holder, key):
    holder[key] = holder[key] + 1 if isinstance(holder[key], int | float) else "other"


def add_a_key(holder, key):
    holder[key]["comment"] = 1


def load(document, folder):
    (folder / "edited.json").write_text(json.dumps(document))
    return cs.load(folder / "edited.json")


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    data = cs.Data(
        strength=[51, 49, 44, 46, 41, 39, 47, 43], covariates={"temp": [20, 20, 60, 60] * 2}, lots=list("aabbccdd")
    )
    path = tmp_path_factory.mktemp("saved") / "fit.json"
    cs.fit(pair(cs.Normal(), cs.Normal(30, 2)), data, formulas={"strength": "temp"}).save(path)
    return json.loads(path.read_text())


@pytest.mark.parametrize("edit", [change, delete])
def test_every_edit_to_a_new_file_is_an_error(saved, edit, tmp_path):
    for path in places(saved):
        with pytest.raises(cs.InputError):
            load(edited(saved, path, edit), tmp_path)


def test_spacing_and_the_order_of_keys_are_not_edits(saved, tmp_path):
    (tmp_path / "fit.json").write_text(json.dumps(saved, indent=4, sort_keys=True), newline="\r\n")
    assert cs.load(tmp_path / "fit.json").params == saved["params"]


@pytest.mark.parametrize(
    "name", ["census_format_1", "chosen_format_2", "lots_format_3", "covariates_format_3", "what_if_format_3"]
)
def test_an_unknown_key_at_any_depth_of_a_released_file_is_an_error(name, tmp_path):
    document = json.loads((FIXTURES / f"{name}.json").read_text())
    with pytest.raises(cs.InputError, match="unknown key 'comment'"):
        load(document | {"comment": 1}, tmp_path)
    for path in [("data",), ("data", "strength", 0), ("template",), ("template", "strength"), ("params",)]:
        with pytest.raises(cs.InputError, match="damaged"):
            load(edited(document, path, add_a_key), tmp_path)


def test_a_released_file_cannot_lose_its_lots(tmp_path):
    document = json.loads((FIXTURES / "lots_format_3.json").read_text())
    (key,) = (key for key in document["data"] if key.endswith("lots"))
    labels = document["data"].pop(key)
    document["data"]["origin"] = {"files": [["heats.csv", "0"]], "options": "strength='uts', lots='heat'"}
    with pytest.raises(cs.InputError, match="read with lots"):
        load(document, tmp_path)
    del document["data"]["origin"]
    document["data"]["strenght_lots"] = labels
    with pytest.raises(cs.InputError, match=r"unknown key 'data\.strenght_lots'"):
        load(document, tmp_path)
