"""The detected layout is a value, and loading with it gives the same data."""

import dataclasses

import pytest

from .support import outcome, workbook

ROWS = "Pull tests\n\npart;limit;load\nA;410,5;300\nB;450,5;320\n# retest\nC;432,0;310\nMean;431,0;310\n"
SOURCES = {
    "semicolons": (
        ROWS.encode("utf-16"),
        {"encoding": "utf-16", "delimiter": ";", "decimal": ",", "header": 3, "rows": "4-5,7"},
    ),
    "spaces": (
        "limit load\n410 300\n450 320\n",
        {"encoding": "utf-8", "delimiter": "space", "header": 1, "rows": "2-3"},
    ),
    "no header": (
        "0,410.5,300\n1,450.5,320\n",
        {"encoding": "utf-8", "delimiter": ",", "decimal": ".", "header": False, "rows": "1-2"},
    ),
    "workbook": (
        workbook(Notes=[["none"]], Tests=[["limit", "load"], [410, 300], [450, 320]]),
        {"sheet": "Tests", "header": 1, "rows": "2-3"},
    ),
}


@pytest.mark.parametrize("name", SOURCES)
def test_a_detected_layout_can_be_given_back_as_options(name):
    content, expected = SOURCES[name]
    columns = ("limit", "load") if expected["header"] else (2, 3)
    data, _ = outcome(content, *columns)
    (layout,) = data._layouts
    assert (layout.as_options(), layout.as_note()) == (expected, data.notes[-1])
    again, warnings = outcome(content, *columns, **layout.as_options())
    assert (again, again._layouts, warnings) == (data, (layout,), [])


def test_an_option_overrides_only_its_own_part_of_the_layout():
    (detected,), (overridden,) = (outcome(ROWS, **given)[0]._layouts for given in ({}, {"rows": "4-5"}))
    assert overridden == dataclasses.replace(detected, rows=("4-5",))
    with pytest.raises(dataclasses.FrozenInstanceError):
        detected.header = 1
