"""Random tables in every dialect give their own numbers back or are refused, by either route."""

import csv
import io
import random
from typing import NamedTuple

import numpy as np
import pytest

import copulass as cs
from copulass.io.tables import table
from tests.io.tables.support import ods, outcome, workbook, xls

LABELS = [
    lambda i, rng: f"s{i}",
    lambda i, rng: f"Beam {i}",
    lambda i, rng: f"#{i}a",
    lambda i, rng: str(100 + i),
    lambda i, rng: f"{i} {rng.randint(1, 9)}",
    lambda i, rng: f"2024-05-{i % 28 + 1:02} 10:30",
    lambda i, rng: f'{rng.randint(2, 9)}" pipe',
    lambda i, rng: f"Rig {i}\nbay {rng.randint(1, 9)}, north; wall",
    lambda i, rng: f"lot {i}, heat {rng.randint(1, 99)}",
    lambda i, rng: rng.choice(["north", "south east", "Émile's", "تهران"]),
]
NUMBERS = [
    lambda rng: round(rng.gauss(30, 5), 1),
    lambda rng: float(rng.randint(5, 3000)),
    lambda rng: round(rng.uniform(-2, 2), 4),
    lambda rng: rng.lognormvariate(0, 9),
]
TEXT_DIALECTS = [(",", "."), ("\t", "."), (";", ","), (";", "."), ("\t", ","), ("|", "."), (",", ",")]
SPACED_DIALECTS = [(" ", "."), ("   ", "."), (" ", ","), ("   ", ",")]


class Made(NamedTuple):
    rows: list
    expected: cs.Data
    columns: tuple
    has_header: bool
    has_footer: bool


def make_table(rng, size):
    kinds = ["limit", "load", *rng.sample(LABELS, rng.randint(0, 2)), *rng.sample(NUMBERS, rng.randint(0, 1))]
    rng.shuffle(kinds)
    number, gaps = rng.choice(NUMBERS), rng.choice([0, 0, 0.15])
    values = np.array([[number(rng), number(rng)] for _ in range(size)])
    for index in range(1, size - 1):
        if rng.random() < gaps:
            values[index, rng.randrange(2)] = np.nan

    def cell(kind, index):
        if isinstance(kind, str):
            value = float(values[index, int(kind == "load")])
            return None if np.isnan(value) else value
        return kind(index + 1, rng) if kind in LABELS else kind(rng)

    rows = [[cell(kind, index) for kind in kinds] for index in range(size)]
    has_footer = kinds[0] in LABELS and rng.random() < 0.3
    if has_footer:
        means = dict(zip(("limit", "load"), np.nanmean(values, axis=0).round(2).tolist(), strict=True))
        rows.append([rng.choice(["Mean", "Total (n=9)", "Std Dev"]), *(means.get(kind) for kind in kinds[1:])])
    has_header = rng.random() < 0.8
    if has_header:
        if rng.random() < 0.3:
            rows.insert(0, ["MPa" if isinstance(kind, str) else None for kind in kinds])
        rows.insert(
            0,
            [kind if isinstance(kind, str) else f"{rng.choice(['Test rig', 'id'])}{i}" for i, kind in enumerate(kinds)],
        )
        if rng.random() < 0.3:
            rows[:0] = [[rng.choice(["Tensile tests", "Report 12 of 2024", "Tests, May; rig B"])], []]
    by_number = not has_header or rng.random() < 0.3
    columns = tuple(kinds.index(name) + 1 if by_number else name for name in ("limit", "load"))
    return Made(rows, cs.Data(strength=values[:, 0], stress=values[:, 1]), columns, has_header, has_footer)


def as_text(rows, delimiter, decimal, rng):
    is_spaced, is_quoted = delimiter.isspace() and delimiter != "\t", rng.random() < 0.5
    gap = "NA" if is_spaced else rng.choice(["", "NA"])

    def spelled(cell):
        if isinstance(cell, float):
            return repr(cell).removesuffix(".0").replace(".", decimal)
        if is_spaced and cell is not None:
            cell = " ".join(cell.split())
            # Left bare, nothing could tell a label such as "3 5" from columns, or a heading's words from headings.
            needs_quotes = is_quoted or cell.replace(" ", "").isdigit() or cell.startswith("Test rig")
            return '"' + cell.replace('"', '""') + '"' if needs_quotes else cell
        return gap if cell is None else cell

    lines, ending = [[spelled(cell) for cell in row] for row in rows], rng.choice(["\n", "\r\n"])
    if is_spaced:
        return "".join(delimiter.join(line) + ending for line in lines)
    stream = io.StringIO()
    quoting = csv.QUOTE_ALL if rng.random() < 0.2 else csv.QUOTE_MINIMAL
    csv.writer(stream, delimiter=delimiter, quoting=quoting, lineterminator=ending).writerows(lines)
    return stream.getvalue()


def check(made, content, may_refuse):
    found, warnings = outcome(content, *made.columns)
    if isinstance(found, cs.InputError):
        assert may_refuse, (found, content)
    else:
        assert found == made.expected, (content, made.columns, found.notes)
        assert warnings if made.has_footer else may_refuse or not warnings, (warnings, content)


@pytest.mark.parametrize("seed", range(10))
def test_a_table_in_any_dialect_gives_its_numbers_or_a_refusal(seed):
    rng = random.Random(seed)
    for _ in range(12):
        made = make_table(rng, rng.randint(5, 14))
        for delimiter, decimal in TEXT_DIALECTS:
            text = as_text(made.rows, delimiter, decimal, rng)
            check(made, text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])), may_refuse=False)
        # Under bare spaces a column's number counts words, so only a name says which column is meant.
        for delimiter, decimal in SPACED_DIALECTS if isinstance(made.columns[0], str) else ():
            check(made, as_text(made.rows, delimiter, decimal, rng), may_refuse=True)
    for write in (lambda rows: workbook(Tests=rows), xls, ods):
        rounded = [[float(f"{cell:.15g}") if isinstance(cell, float) else cell for cell in row] for row in made.rows]
        values = {role: [float(f"{x:.15g}") for x in getattr(made.expected, role)] for role in ("strength", "stress")}
        check(made._replace(expected=cs.Data(**values)), write(rounded), may_refuse=False)


ODD_LABELS = ["S13R", "S13*", "retest", "control", "spare 2", "B1", "No. 13", "13", "Wiederholung", "x", "?", None]
FOOTERS = [["Mean", "SD"], ["Total"], ["Mittelwert", "Streuung", "Anzahl"], ["Moyenne"], ["Average", "CV %"], [], []]


def with_weak_specimens(rng):
    """Rows near 505, with far weaker ones under odd labels at either end and after blank lines; and their values."""
    label = rng.choice([*LABELS, lambda i, rng: None])
    rows = [[label(i + 1, rng), round(rng.gauss(505, 10), 1)] for i in range(rng.randint(5, 30))]
    for place in rng.sample(["first", "last", "middle"], rng.randint(1, 3)):
        weak = [[rng.choice(ODD_LABELS), float(rng.randint(100, 440))] for _ in range(rng.randint(1, 2))]
        at = {"first": 0, "last": len(rows), "middle": len(rows) // 2}[place]
        rows[at:at] = [[]] * rng.randint(0, 1) + weak + [[]] * rng.randint(0, 1)
    values = [row[1] for row in rows if row]
    footer = [[name, round(rng.uniform(1, 600), 1)] for name in rng.choice(FOOTERS)]  # They are stale.
    return [["id", "limit"], *rows, *footer], values


@pytest.mark.parametrize("seed", range(6))
def test_every_weak_specimen_comes_back(seed):
    rng = random.Random(seed)
    for _ in range(40):
        rows, values = with_weak_specimens(rng)
        for content in (as_text(rows, *rng.choice(TEXT_DIALECTS), rng), workbook(Tests=rows))[
            : rng.choice([1, 1, 1, 2])
        ]:
            for column in ("limit", 2):
                found, _ = outcome(content, column, None)
                assert isinstance(found, cs.Data), (found, rows)
                assert found.strength.tolist() == values, (rows, found.notes)


@pytest.mark.parametrize("seed", range(3))
def test_statistics_close_each_batch_but_categories_are_data(seed):
    rng = random.Random(seed)
    for _ in range(15):
        values = np.array(
            [[round(rng.gauss(30, 5), 2), round(rng.gauss(20, 2), 2)] for _ in range(rng.randint(18, 30))]
        )
        expected, dialect = cs.Data(strength=values[:, 0], stress=values[:, 1]), rng.choice(TEXT_DIALECTS)
        names = [rng.choice(["Mean", "Total"]), *rng.sample(["Median", "SD", "Q3", "P5", "3 sigma"], rng.randint(0, 3))]
        rows = [["batch", "id", "limit", "load"]]
        for letter, batch in zip("ABC", np.array_split(values, rng.randint(1, 3)), strict=False):
            rows += [[letter, f"s{len(rows) + index}", *pair] for index, pair in enumerate(batch.tolist())]
            rows += [[letter, name, *batch.mean(axis=0).round(3).tolist()] for name in names]
        text = as_text(rows, *dialect, rng)
        found, warnings = outcome(text)
        assert found == expected, text
        warnings = [warning for warning in warnings if 'lots="batch"' not in warning]  # Batches may differ by chance.
        assert ["left out as a total" in warning for warning in warnings] == [True], text
        grades = [rng.choice(["Good", "Average", "Poor"]) for _ in values]
        rows = [[grade, *pair] for grade, pair in zip(["Average", *grades[1:]], values.tolist(), strict=True)]
        assert outcome(as_text([["grade", "limit", "load"], *rows], *dialect, rng))[0] == expected, rows


DAMAGE = [
    "",
    "NA",
    "inf",
    "1e999",
    "1_0",
    "0x1F",
    "1,5",
    "2.5",
    "1.200",
    "-999",
    " 7 ",
    '"',
    '"a',
    "#",
    "Total",
    "True",
]
DAMAGE += [
    "\n",
    "\n\n",
    "\n# 1",
    "\nSum,1,2,3\n",
    ",",
    ";",
    "\t",
    "\x0c",
    "\ufeff",
    "۱۲",
    "5%",
    "9" * 20,
    "-0",
    "+.5e3",
]


def both_routes(monkeypatch, content, *columns, **options):
    """What each route gives, and how many stretches the fast one took."""
    results, taken, parse = [], [], table._Parser.parse

    def counted(*arguments):
        taken.append(block := parse(*arguments))
        return block

    for route in (counted, lambda *arguments: None):
        with monkeypatch.context() as patch:
            patch.setattr(table, "STRETCH", 500)
            patch.setattr(table._Parser, "parse", route)
            found, warnings = outcome(content, *columns, **options)
        is_data = isinstance(found, cs.Data)
        details = (found, found.notes, found._rows["stress"].tolist()) if is_data else str(found)
        results.append((details, warnings))
    return results, sum(block is not None for block in taken)


@pytest.mark.parametrize("seed", range(6))
def test_the_fast_and_the_careful_route_agree(seed, monkeypatch):
    rng, fast_stretches = random.Random(seed), 0
    for _ in range(20):
        made = make_table(rng, 60)
        text = as_text(made.rows, *rng.choice(TEXT_DIALECTS + SPACED_DIALECTS[:1]), rng)
        for _ in range(rng.randrange(3)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(DAMAGE) + text[at + rng.randrange(5) :]
        (quick, careful), count = both_routes(monkeypatch, text, *made.columns, missing=[-999])
        assert quick == careful, text
        fast_stretches += count
    assert fast_stretches > 10


def test_the_fast_route_reads_labels_and_flags(monkeypatch):
    rows = [f"{'ab'[i % 2]},{['limit', 'load', 'NA'][i % 3]},{i}.5,{int(i % 5 == 0)}\n" for i in range(200)]
    options = {"group": "role", "value": "x", "where": {"part": "a"}, "strength_censored": "flag"}
    (quick, careful), count = both_routes(monkeypatch, "part,role,x,flag\n" + "".join(rows), **options)
    assert (quick, count > 3) == (careful, True)
    data = quick[0][0]
    assert data.strength.tolist() == [i + 0.5 for i in range(0, 200, 6)]
    assert data.strength_censored.tolist() == [i % 5 == 0 for i in range(0, 200, 6)]


@pytest.mark.parametrize("cell", ["1-2.5", "-.", ".", "--1.5", "1.5-", "-.5", "7.", "1.200", "9" * 25 + ".5", "12", ""])
def test_the_routes_agree_on_one_odd_cell_among_plain_decimals(cell, monkeypatch):
    rows = [f"{i}.25,{cell if i == 150 else -i - 0.5}\n" for i in range(300)]
    (quick, careful), count = both_routes(monkeypatch, "limit,load\n" + "".join(rows))
    assert (quick, count > 3) == (careful, True)
