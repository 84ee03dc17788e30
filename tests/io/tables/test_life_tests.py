"""Tables as life testers keep them."""

import io

import numpy as np
import pytest

import copulass as cs


def read(text, **options):
    return cs.read(io.StringIO(text), **options)


RUN_OUT = cs.Data(strength=[4, 5, 6], strength_censored=[0, 1, 0])


@pytest.mark.parametrize("option", ["strength_censored", "strength_observed"])
@pytest.mark.parametrize("words", [("F", "S"), ("f", "C"), ("Failure", "Suspension"), ("failed", "Run-out")])
def test_words_say_which_is_which_under_either_option(option, words):
    text = "x,state\n4,{0}\n5,{1}\n6,{0}\n".format(*words)
    assert read(text, strength="x", **{option: "state"}) == RUN_OUT


@pytest.mark.parametrize(
    ("flags", "option", "label"),
    [("212", "strength_censored", 1), ("121", "strength_observed", "2"), ("CSC", "strength_censored", "s")],
)
def test_a_coding_that_can_mean_either_asks_which(flags, option, label):
    text = "x,state\n4,{}\n5,{}\n6,{}\n".format(*flags)
    with pytest.raises(cs.InputError, match=r"can mean a failure or a censored value.*--censored-label"):
        read(text, strength="x", **{option: "state"})
    assert read(text, strength="x", censored_label=label, **{option: "state"}) == RUN_OUT


def test_f_is_false_beside_t_and_doubtful_alone():
    assert read("x,seen\n4,T\n5,F\n6,T\n", strength="x", strength_observed="seen") == RUN_OUT
    with pytest.raises(cs.InputError, match="can mean"):
        read("x,seen\n4,F\n5,F\n", strength="x", strength_observed="seen")


def test_several_modes_of_failure_are_reported():
    with pytest.warns(cs.DataWarning, match="crack, wear were all read as failures"):
        data = read("x,mode\n4,crack\n5,ok\n6,wear\n", strength="x", strength_censored="mode", censored_label="ok")
    assert data == RUN_OUT


@pytest.mark.parametrize(
    "text",
    [
        "x,id\n<0.2,a\n500+,b\n1.5,c\n>7,d\n",
        "x;id\n≤ 0,2;a\n500 +;b\n1,5;c\n>= 7;d\n",
        "x id\n<2e-1 a\n5e+2+ b\n1.5 c\n≥7 d\n",
    ],
)
def test_cells_may_be_bounds(text):
    assert read(text, strength="x") == cs.Data(strength=cs.Between([None, 500, 1.5, 7], [0.2, None, 1.5, None]))


def test_a_bound_that_is_declared_missing_leaves_its_number_alone():
    data = read("x\n<5\n5\n6\n", strength="x", missing="<5")
    np.testing.assert_array_equal(data.strength, [np.nan, 5, 6])
    assert data == cs.Data(strength=[None, 5, 6])


def test_a_label_is_not_the_number_that_it_bounds():
    with pytest.raises(cs.InputError, match="Unknown label"):
        read("age,x\n65+,1\n65+,2\n30,3\n", strength="x", where={"age": 65})


def test_ends_counts_and_limits():
    text = "life_lower,life_upper,load,n,entry\n,5,1,2,\n5,9,2,1e9,3\n9,Inf,3,0,4\n-inf,7,4,1,1\n"
    options = {"strength_lower": "life_lower", "strength_upper": 2, "stress": "load", "counts": "n"}
    data = read(text, **options, strength_truncation=("entry", None), stress_truncation=(0, 10))
    assert data == cs.Data(
        strength=cs.Between([None, 5, 9, None], [5, 9, None, 7]),
        stress=[1, 2, 3, 4],
        counts=[2, 1e9, 0, 1],
        strength_truncation=([None, 3, 4, 1], None),
        stress_truncation=(0, 10),
    )
    assert data.names["strength"] == ("life",)


def test_unpaired_samples_have_counts_of_their_own():
    expected = cs.Data(strength=[5, 6, 7], strength_counts=[1, 2, 3], stress=[1, 2], stress_counts=[4, 5])
    wide = "x,n,y,m\n5,1,1,4\n6,2,2,5\n7,3,,\n"
    assert read(wide, strength="x", strength_counts="n", stress="y", stress_counts="m") == expected
    long = "role,v,n\nx,5,1\ny,1,4\nx,6,2\ny,2,5\nx,7,3\n"
    assert read(long, strength="x", stress="y", group="role", value="v", counts="n") == expected


def test_counts_have_no_percent_sign():
    assert read("x,n\n5%,2\n6%,3\n", strength="x", counts="n") == cs.Data(strength=[5, 6], counts=[2, 3])


def test_a_column_of_counts_is_not_ignored_in_silence():
    with pytest.warns(cs.DataWarning, match="'Qty' was not used"):
        read("x,Qty\n5,2\n6,3\n", strength="x")


def test_a_pass_fail_table_with_a_stress_sample():
    data = read("psi,n,k,y\n25,5,1,11\n30,5,4,12\n,,,13\n", load="psi", tested="n", failed="k", stress="y")
    assert data == cs.Data.from_trials(load=[25, 30], tested=5, failed=[1, 4], stress=[11, 12, 13])


def test_a_design_completes_the_failures():
    design = cs.Progressive([1, 2])
    assert read("t\n0.8\n1.9\n", strength="t", design=design) == cs.Data(strength=[0.8, 1.9], design=design)


ENDS, TRIALS = {"strength_lower": "a", "strength_upper": "b"}, {"load": "a", "tested": "b", "failed": "c"}


@pytest.mark.parametrize(
    ("last", "options", "message"),
    [
        ("5,4,1", ENDS, "lower end 5 and the upper end 4 in row 4"),
        ("inf,4,1", ENDS, "row 4, column 'a' has 'inf'"),
        ("4,5+,1", ENDS, "row 4, column 'b'.*plain numbers"),
        ("4,5,-1", {"strength": "a", "counts": "c"}, "-1 in row 4"),
        ("4,5,1.5", {"strength": "a", "stress": "b", "counts": "c"}, "1.5 in row 4"),
        (",5,", {"strength": "a", "stress": "b", "counts": "c"}, "the stream, row 4, column 'c' has no count"),
        ("4,5,6", {"strength": "a", "strength_truncation": ("c", None)}, "4 in row 4: that is outside its window"),
        ("4,5,6", TRIALS, "row 4, 6 failed of 5"),
        (",5,2", TRIALS, "load has nan in row 4"),
        ("4+,5,0", {"strength": "a", "strength_censored": "c"}, "row 4, column 'a'.*contradicts"),
        ("4,5,L", {"strength": "a", "strength_censored": "c"}, "row 4, column 'c' has 'L'"),
        ("4,5,0", {"strength": "a", "strength_censored": "c", "censored_label": 2}, "no row has the censored label"),
        ("4,5,1", {"strength": "a", "design": cs.TypeI(3)}, "4 in row 4"),
        ("4,5,1", {"strength": "a", "counts": "a"}, "given twice"),
        ("4,5,1", {"strength_lower": "a"}, "together"),
        ("4,5,1", ENDS | {"strength": "c"}, "not both"),
        ("4,5,1", {"load": "a", "tested": "b"}, "load, tested and failed"),
        ("4,5,1", {"strength": "a", "stress_counts": "c"}, "no stress column"),
        ("4,5,1", {"strength": "a", "stress": "b", "counts": "c", "paired": False}, "strength_counts"),
        ("4,5,1", {}, "Name the columns"),
    ],
)
def test_bad_input_gets_the_row_of_the_file(last, options, message):
    with pytest.raises(cs.InputError, match=message):
        read(f"# Rig 7\na,b,c\n2,3,1\n{last}\n", **options)


def test_survivors_that_are_coded_by_numbers_in_an_unused_column_are_warned_of():
    table = "from,to,units,state\n0,500,3,1\n500,1000,5,1\n1000,2000,9,1\n2000,2000,51,0\n"
    with pytest.warns(cs.DataWarning, match="'state'.*strength_observed"):
        cs.read(io.StringIO(table), strength_lower="from", strength_upper="to", counts="units")


def test_a_word_for_a_failure_is_not_taken_silently_as_the_mark_of_a_run_out():
    table, options = "uts,note\n412,failed\n398,failed\n435,\n421,failed\n", {"strength_censored": "note"}
    with pytest.raises(cs.InputError, match="If a blank is a run-out, write run-out"):
        cs.read(io.StringIO(table), strength="uts", **options)
    with pytest.warns(cs.DataWarning, match="'failed' reads as a failure"):
        cs.read(io.StringIO(table), strength="uts", censored_label="failed", **options)
