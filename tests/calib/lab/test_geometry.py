import pytest
from hypothesis import given
from hypothesis import strategies as st

from calib.lab import geometry
from calib.standards.check import Value
from calib.standards.profile import load_profile, profile_for, profile_names
from calib.standards.room_light import lit_ratio, reflected_cd_m2
from calib.standards.seating import comfort_limits, lay_out
from tests.calib.labs import make_lab, not_passed, run_simulated

TABLE_1_1 = [
    (483, 4 / 3, 11, 7),
    (480, 4 / 3, 11, 7),
    (576, 4 / 3, 13, 6),
    (768, 4 / 3, 17, 4.5),
    (720, 16 / 9, 21, 4.8),
    (1050, 4 / 3, 23, 3.3),
    (1080, 16 / 9, 31, 3.2),
    (2160, 16 / 9, 58, 1.6),
    (4320, 16 / 9, 96, 0.8),
]


@pytest.mark.parametrize(("lines", "aspect", "angle_deg", "distance_h"), TABLE_1_1)
def test_design_distance_and_angle_reproduce_table_1_1(lines, aspect, angle_deg, distance_h):
    computed = geometry.design_distance_h(lines)
    assert round(computed, 0 if isinstance(distance_h, int) else 1) == distance_h
    assert round(geometry.subtended_deg(aspect, computed)) == angle_deg


@pytest.mark.parametrize(
    ("height_m", "range_h"),
    [
        (0.1, (9, 9)),
        (0.18, (9, 9)),
        (0.23, (8, 8)),
        (0.3, (7, 7)),
        (0.45, (6, 6)),
        (0.91, (5, 5)),
        (2, (3, 4)),
    ],
)
def test_preferred_distance_follows_the_table(height_m, range_h):
    assert geometry.preferred_distance_h(height_m) == pytest.approx(range_h)


def test_the_standards_example_of_reflection():
    reflected = reflected_cd_m2(0.06, 200)
    assert round(reflected, 2) == 3.82
    ratio = lit_ratio(Value(0, "typed"), Value(200, "typed"), Value(reflected, "derived"))
    assert (round(ratio.number, 4), ratio.origin) == (0.0187, "derived")


def test_a_wall_as_wide_as_twice_the_distance_fills_a_right_angle():
    assert geometry.wall_extent_deg((4, 4), 2, 0) == pytest.approx((90, 90))


@given(st.floats(5, 150), st.floats(5, 120), st.floats(0.3, 20), st.floats(-70, 70), st.floats(0, 3))
def test_wall_size_is_the_inverse_of_its_extent(width, height, distance_m, angle_deg, behind_m):
    size = geometry.wall_size_m((width, height), distance_m, angle_deg, behind_m)
    assert geometry.wall_extent_deg(size, distance_m, angle_deg, behind_m) == pytest.approx((width, height))


@pytest.mark.parametrize("profile", profile_names())
def test_a_room_laid_out_by_the_plan_passes_its_geometry(profile, tmp_path):
    lab = make_lab(profile=profile, seats=None)
    layout = lay_out(lab, load_profile(profile), seat_spacing_m=0.6)
    seats = [{"distance_m": seat.distance_m, "angle_deg": seat.angle_deg} for seat in layout.seats]
    built = make_lab(profile=profile, seats=seats, room={"background_size_m": layout.background_min_m})
    wrong = not_passed(run_simulated(tmp_path, lab=built).checks)
    assert not {"viewing_distance", "viewing_angle", "background_extent"} & set(wrong)


def test_the_plan_sizes_the_background_light_from_the_peak():
    lab = make_lab()
    layout = lay_out(lab, profile_for(lab), seat_spacing_m=0.6, peak_cd_m2=160)
    assert (layout.background_cd_m2, *layout.background_range_cd_m2) == pytest.approx((24, 19.2, 28.8))


def test_uncrossed_parallax_on_a_large_screen_is_held_to_the_eye_spacing():
    television, cinema = comfort_limits(1.2, 1920, 2.1), comfort_limits(10, 1920, 12)
    assert (television.crossed_px, television.uncrossed_px) == pytest.approx((19.2, 38.4))
    assert cinema.uncrossed_px == pytest.approx(0.063 / 10 * 1920)
