"""Messages are records that behave as text."""

import ast
import copy
import io
import json
import pickle
import warnings

import pytest
from joblib import Parallel, delayed

import copulass as cs
from copulass.errors import check_count, collected_warnings, concerning, message_of, warn
from copulass.messages import Message, Wording, joined, keyword, option, passage
from tests.support import ROOT

ADVICE = Message(
    "Row 7 is odd. Use ", option("rows", "2-6"), ", or ", passage("edit", "edit it"), ".", code="odd", column="load"
)


class AsKeys(Wording):
    def option(self, option):
        return f"[data] {option.name} = {list(option.values)}"

    def passage(self, passage):
        return passage.name.upper()


def record(message):
    return str(message), message.code, message.field, message.column, message.remedy, AsKeys()(message)


def test_a_message_is_its_text():
    text = 'Row 7 is odd. Use rows="2-6" (--rows 2-6), or edit it.'
    assert (ADVICE, repr(ADVICE), hash(ADVICE), json.dumps(ADVICE)) == (text, repr(text), hash(text), json.dumps(text))
    assert str(cs.InputError(ADVICE)) == text


def test_a_front_end_words_options_and_passages_but_no_other_text():
    assert AsKeys()(ADVICE) == "Row 7 is odd. Use [data] rows = ['2-6'], or EDIT."
    assert AsKeys()(str(ADVICE)) == ADVICE


def test_the_remedy_has_the_options_that_are_advised():
    message = Message(keyword("where", "mention"), passage("p", option("missing", "a", "b")), option("sheet", None))
    assert [(one.name, one.values) for one in message.remedy] == [("missing", ("a", "b")), ("sheet", ())]
    assert message.field == "where"


def test_joining_keeps_the_record():
    for longer in ("A. " + ADVICE + " B.", joined(" ", ["A.", ADVICE, "B."])):
        assert record(longer) == (f"A. {ADVICE} B.", *record(ADVICE)[1:-1], f"A. {AsKeys()(ADVICE)} B.")


def test_a_message_survives_copies_errors_warnings_and_workers():
    with collected_warnings() as collected:
        warn(ADVICE, cs.DataWarning)
    with warnings.catch_warnings(record=True, action="always") as caught:
        warn(ADVICE, cs.DataWarning)
    (error,) = Parallel(n_jobs=2)([delayed(copy.deepcopy)(cs.InputError(ADVICE))])
    found = [pickle.loads(pickle.dumps(ADVICE)), collected[0], message_of(caught[0].message), message_of(error)]
    assert [record(one) for one in found] == [record(ADVICE)] * 4
    assert [one.severity for one in found] == [None, "warning", "warning", "error"]


def test_plain_text_gets_the_code_of_its_category():
    with collected_warnings() as collected:
        warn("Careful.", cs.FitWarning)
    assert (collected[0].code, message_of(cs.InputError("No.")).code) == ("fit_warning", "input_error")


def test_an_error_concerns_the_innermost_option():
    with pytest.raises(cs.InputError) as named, concerning("outer"):
        check_count("header", 0.5)
    with pytest.raises(cs.InputError) as unnamed, concerning("outer"):
        check_count("The size", 0.5)
    assert [message_of(one.value).field for one in (named, unnamed)] == ["header", "outer"]


@pytest.mark.parametrize(
    ("text", "code", "column", "remedy"),
    [
        ("x\n1\n2\nbroke\n4\n", "not_a_number", "x", [("missing", ("broke",)), ("rows", ("2-3,5",))]),
        ("x;y\n1.100;1\n95;2\n", "ambiguous_decimal_mark", "x", [("decimal", (".",)), ("decimal", (",",))]),
        ("x,qty\n1,4\n2,5\n", "unused_column", "qty", [("counts", ("qty",))]),
        ("part,x\nA,1\nB,2\nC,6\nMean,3\n", "rows_left_out", None, [("rows", ("2-5",))]),
    ],
)
def test_the_reader_gives_its_remedies_as_settings(text, code, column, remedy):
    with warnings.catch_warnings(action="error"), pytest.raises((cs.InputError, cs.DataWarning)) as caught:
        cs.read(io.StringIO(text), strength="x")
    message = message_of(caught.value)
    assert (message.code, message.column, [(one.name, one.values) for one in message.remedy]) == (code, column, remedy)
    assert "--" not in AsKeys()(message)


def test_no_option_is_named_inside_an_f_string():
    builders = {"option", "keyword", "passage", "python_call", "rows_option", "_label_options"}
    for path in (ROOT / "copulass").rglob("*.py"):
        source = path.read_text(encoding="utf-8")
        strings = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.JoinedStr)]
        calls = [node for string in strings for node in ast.walk(string) if isinstance(node, ast.Call)]
        if "messages import" in source:
            assert not builders & {ast.unparse(call.func).rpartition(".")[2] for call in calls}, path
