import pytest
from hypothesis import given
from hypothesis import strategies as st

from calib.lab.model import Decision
from calib.standards.check import Value, decide, figure, value_text
from calib.standards.limit import Limit

SIMPLE, GUARDED = Decision(), Decision(rule="guard_band")
RANGE = Limit(clause="", source="standard", min=150, max=250)
CEILING = Limit(clause="", source="standard", max=0.05, exclusive=True)


@pytest.mark.parametrize(
    ("number", "simple", "guarded", "marginal"),
    [
        (200, "pass", "pass", False),
        (245, "pass", "pass", False),
        (247, "pass", "fail", True),
        (250, "pass", "fail", True),
        (253, "fail", "fail", True),
        (152, "pass", "fail", True),
        (100, "fail", "fail", False),
    ],
)
def test_the_two_decision_rules(number, simple, guarded, marginal):
    value = Value(number, "measured", 5)
    assert decide(value, RANGE, SIMPLE) == (simple, marginal)
    assert decide(value, RANGE, GUARDED) == (guarded, marginal)


@pytest.mark.parametrize(
    ("number", "bound", "limit", "verdict"),
    [
        (0.01, "upper", CEILING, "pass"),
        (0.05, None, CEILING, "fail"),
        (0.05, "upper", CEILING, "not_measured"),
        (1, "upper", CEILING, "not_measured"),
        (0.01, "lower", CEILING, "not_measured"),
        (1, "lower", CEILING, "fail"),
        (200, "upper", RANGE, "not_measured"),
        (100, "upper", RANGE, "fail"),
    ],
)
def test_a_bound_decides_only_what_it_proves(number, bound, limit, verdict):
    assert decide(Value(number, "measured", bound=bound), limit, SIMPLE)[0] == verdict


@given(st.floats(0, 400), st.floats(0, 80))
def test_a_guard_band_never_passes_more(number, uncertainty):
    value = Value(number, "measured", uncertainty)
    assert decide(value, RANGE, GUARDED)[0] == "fail" or decide(value, RANGE, SIMPLE)[0] == "pass"


def test_uncertainty_is_carried_through_a_ratio():
    ratio = Value(30, "typed", 0.9).over(Value(200, "measured", 8))
    assert (ratio.number, ratio.uncertainty) == pytest.approx((0.15, 0.15 * 0.05))


def test_a_value_just_outside_is_not_printed_as_the_limit():
    assert value_text(Value(250.04, "measured"), RANGE, "cd/m²") == "250.04 cd/m²"
    assert [figure(x) for x in (0.0009996, 1234.5, 0.15)] == ["0.00100", "1234", "0.150"]
