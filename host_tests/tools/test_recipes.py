import pytest
from scipy import signal

from picofilter_tools.errors import UserError
from picofilter_tools.recipes import parse


def test_text_becomes_data_and_text_again():
    recipe = parse(' Chain( Median(size=5),Butterworth(5e1, 1_000, kind = "highpass"))  # hum')
    assert str(recipe) == "Chain(Median(size=5), Butterworth(50.0, 1000, kind='highpass'))"
    assert parse(str(recipe)) == recipe
    assert recipe.data()["arguments"][0] == {
        "name": "Median",
        "arguments": [],
        "keywords": {"size": 5},
    }


def test_float_rows_become_whole_numbers_for_the_board():
    sos = signal.butter(2, 0.1, output="sos")
    (row,) = parse(f"Biquads({sos.tolist()})").arguments[0]
    assert all(type(value) is int for value in row)
    assert [value / row[3] for value in row] == pytest.approx(sos[0], rel=1e-3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "cannot read"),
        ("Median(5", "never closed"),
        ("Median", "'Median' is not a filter"),
        ("Median(5), Average(4)", "Chain"),
        ("Chain(5)", "'5' is not a filter"),
        ("median(5)", "no filter named median; they are Average"),
        ("LiveFilter()", "no filter named"),
        ("picofilter.Median(5)", "not a filter"),
        ("Median(len('abc'))", "plain numbers"),
        ("Average(2**4)", "plain numbers"),
        ("Median(*[5])", "plain numbers"),
        ("Kalman(1e999, 1)", "too large"),
        ("Median()", "missing a required argument: 'size'"),
        ("Median(5, colour=1)", "colour"),
        ("Median(size=3, size=5)", "twice"),
        ("Chain(Median(4))", "Median: "),
    ],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(UserError, match=cause):
        parse(text)
