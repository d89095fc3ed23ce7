import numpy as np
import pytest

from firmrank.errors import ConvergenceError
from firmrank.studies.minimum_distance import Parameter, fit

DESIGN = np.array([[1.0, 0.0], [1.0, 1.0], [1.0, 3.0]])
NAMES = ("first", "second", "third")
SCALES = dict(zip(NAMES, (0.1, 0.2, 0.4), strict=True))
RANGES = {"level": Parameter(-4, -5, 5), "slope": Parameter(9, -10, 10)}


def linear(parameters):
    return dict(zip(NAMES, DESIGN @ [parameters["level"], parameters["slope"]], strict=True))


def test_linear_moments_give_weighted_least_squares_and_its_errors():
    observed, scales = np.array([1.0, 3.2, 6.5]), np.array(list(SCALES.values()))
    found = fit(linear, dict(zip(NAMES, observed, strict=True)), SCALES, RANGES, tolerance=1e-8)
    weighted = DESIGN / scales[:, None]
    assert list(found.estimates.values()) == pytest.approx(np.linalg.lstsq(weighted, observed / scales)[0], abs=1e-4)
    assert found.jacobian == pytest.approx(DESIGN)
    assert found.covariance(np.diag(scales**2)) == pytest.approx(np.linalg.inv(weighted.T @ weighted))
    assert found.warnings() == []


def test_moments_that_are_step_functions_are_fitted_from_afar():
    draws = np.random.default_rng(0).standard_normal(4000)

    def shares(parameters):
        return {str(cut): np.mean(parameters["mean"] + parameters["sd"] * draws < cut) for cut in (0, 1, 2)}

    targets = shares({"mean": 1.2, "sd": 0.8})
    ranges = {"mean": Parameter(-1, -3, 3), "sd": Parameter(2.5, 0.1, 3)}
    found = fit(shares, targets, dict.fromkeys(targets, 0.01), ranges)
    assert found.estimates == pytest.approx({"mean": 1.2, "sd": 0.8}, abs=0.02)


def test_a_bound_and_a_bad_fit_are_told():
    found = fit(linear, linear({"level": 8, "slope": 1}), SCALES, RANGES)
    assert found.on_bound == ("level",)
    errors = found.standard_errors(np.eye(3))
    assert errors["level"] is None
    assert errors["slope"] > 0
    bound, missed = found.warnings()
    assert "level" in bound
    assert "first (5 against 8 in the data)" in missed


def test_an_estimate_on_a_bound_still_widens_the_errors_of_the_others():
    scales = np.array(list(SCALES.values()))
    found = fit(linear, linear({"level": 5.1, "slope": 1}), SCALES, RANGES)
    weighted = DESIGN / scales[:, None]
    expected = {"level": None, "slope": np.sqrt(np.linalg.inv(weighted.T @ weighted)[1, 1])}
    assert found.standard_errors(np.diag(scales**2)) == pytest.approx(expected)


@pytest.mark.parametrize("trace", [0, 1e-11])
def test_a_parameter_that_moves_nothing_is_told(trace):
    def nearly_linear(parameters):
        moments = linear(parameters)
        return moments | {"second": moments["second"] + trace * parameters["idle"]}

    found = fit(nearly_linear, linear({"level": 1, "slope": 1}), SCALES, RANGES | {"idle": Parameter(0.5, 0, 1)})
    assert found.standard_errors(np.eye(3))["idle"] is None
    assert any("No moment responds to idle" in warning for warning in found.warnings())


def test_parameters_that_cannot_be_told_apart_have_no_errors():
    def summed(parameters):
        return linear({"level": parameters["level"] + parameters["slope"], "slope": 0})

    found = fit(summed, dict.fromkeys(NAMES, 1.0), SCALES, RANGES)
    assert found.standard_errors(np.eye(3)) == {"level": None, "slope": None}


def test_points_without_moments_are_avoided():
    def partial(parameters):
        return linear(parameters) if parameters["level"] < 1.05 else dict.fromkeys(NAMES, np.nan)

    found = fit(partial, linear({"level": 1, "slope": 2}), SCALES, RANGES)
    assert found.estimates == pytest.approx({"level": 1, "slope": 2}, abs=1e-3)


def test_a_search_that_runs_out_of_evaluations_fails():
    with pytest.raises(ConvergenceError, match="after 4 evaluations"):
        fit(linear, linear({"level": 1, "slope": 2}), SCALES, RANGES, max_evaluations=4)


def test_a_start_without_moments_fails():
    with pytest.raises(ConvergenceError, match="gives no first"):
        fit(lambda _: dict.fromkeys(NAMES, np.nan), dict.fromkeys(NAMES, 1.0), SCALES, RANGES)


def test_a_rough_curved_valley_is_followed_to_its_end():
    def valley(parameters):
        x, y = parameters["x"], parameters["y"]
        return {"side": 100 * (y - x * x) + 0.5 * np.sin(9000 * x + 7000 * y), "floor": 3 * (1 - x)}

    ranges = {"x": Parameter(-1.2, -2, 2), "y": Parameter(1.44, -2, 4)}
    found = fit(valley, {"side": 0, "floor": 0}, {"side": 1, "floor": 1}, ranges, negligible=0.25)
    assert found.estimates == pytest.approx({"x": 1, "y": 1}, abs=0.35)
