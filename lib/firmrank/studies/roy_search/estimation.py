"""Indirect inference: the parameters at which the model's auxiliary statistics are the data's."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from firmrank.arrays import Floats
from firmrank.errors import InputError
from firmrank.studies.minimum_distance import Fit, Parameter, fit
from firmrank.studies.roy_search.intake import Sample
from firmrank.studies.roy_search.measuring import Measured
from firmrank.studies.roy_search.replica import Replica
from firmrank.studies.roy_search.settings import Parameters, RoySearchSection, assigned
from firmrank.studies.roy_search.statistics import NAMES, PAIRED

START = {
    "offer_rate_employed": 2.0,
    "offer_rate_nonemployed": 0.7,
    "layoff_rate": 0.3,
    "layoff_rate_sd": 1.2,
    "immediate_offer": 0.5,
    "home_sd": 0.5,
    "home_ability": 0.0,
    "ability_sd": 0.4,
    "match_productivity_sd": 0.3,
    "firm_productivity_sd": 0.25,
    "match_amenity_sd": 0.3,
    "firm_amenity_sd": 0.25,
    "amenity_correlation": -0.2,
    "bargaining": 0.85,
    "learning_linear": 0.01,
    "learning_squared": 0.0,
    "noise_sd": 0.15,
}
"""Mean ability starts at the data's mean log wage."""
# The search is over the log of each one's distance from this point outside its range. Larger tastes and a smaller
# firms' share offset each other in proportion, and logs make that valley straight.
_POLES = {
    **dict.fromkeys(("offer_rate_employed", "offer_rate_nonemployed", "layoff_rate"), 0.0),
    **{name: -0.1 for name in PAIRED if name.endswith("_sd")},
    "bargaining": 1.1,
}
_WITHIN_JOBS = ("bargaining", "learning_linear", "learning_squared", "noise_sd")
_ABILITY_REACH = 2.0
_FIRST_SEARCH_WORKERS = 5000
# Under common random numbers, a figure's change needs fewer workers than its level does.
_WORKERS_FOR_CHANGES = 8000
_FIRST_STEP = 0.04
# Slopes are noisy, and can strand a search. So one that ends short of a match goes on with slopes of another width.
_STEPS = 0.06, 0.04, 0.08, 0.05
_MATCHED = 3.0


@dataclass(frozen=True)
class Estimate:
    start: Parameters
    model: Parameters
    fit: Fit
    """In the parameters' own units."""
    searches: list[Fit]
    replica: Replica
    simulated: Measured
    """Every statistic, at the estimates."""
    covariance: Floats
    """Of the estimates in `fit`, from the noise of both the data and the simulation."""

    @property
    def standard_errors(self) -> dict[str, float | None]:
        found = dict(zip(self.fit.estimates, np.sqrt(np.diag(self.covariance)).tolist(), strict=True))
        return {name: found[name] if np.isfinite(found.get(name, np.nan)) else None for name in PAIRED}

    def errors_of(self, figures: Callable[[Parameters, Replica], Floats]) -> Floats:
        """The delta method, with steps of one standard error. NaN if no estimate has an error."""
        sample, settings = self.replica.sample, self.replica.settings
        fewer = Replica.of(sample, min(_WORKERS_FOR_CHANGES, settings.simulated_workers), settings)
        centre = figures(self.model, fewer)
        changes = [figures(step, fewer) - centre for step in self._steps()]
        return np.linalg.norm(changes, axis=0) if changes else np.full(centre.shape, np.nan)

    def _steps(self) -> list[Parameters]:
        """One standard error along each principal direction of the estimates that have errors."""
        free = np.diag(self.covariance) > 0
        names = [name for name, has_error in zip(self.fit.estimates, free, strict=True) if has_error]
        if not names:
            return []
        errors = np.sqrt(np.diag(self.covariance)[free])
        sizes, directions = np.linalg.eigh(self.covariance[np.ix_(free, free)] / np.outer(errors, errors))
        centre, (lower, upper) = (
            np.array([self.fit.estimates[name] for name in names]),
            np.array([*map(limits, names)]).T,
        )
        points = np.clip(centre + (directions * np.sqrt(sizes.clip(0))).T * errors, lower, upper)
        return [self.model.changed(dict(zip(names, point.tolist(), strict=True))) for point in points]


def limits(name: str) -> tuple[float, float]:
    lower, upper = Parameters.model_fields[name].metadata
    return lower.ge, upper.le


def matched(sample: Sample, data: Measured, settings: RoySearchSection) -> list[str]:
    """One statistic for each parameter that is not fixed."""
    fixed = assigned(settings.fixed)
    if sample.one_wage_a_job and not fixed.keys() >= set(_WITHIN_JOBS):
        raise InputError(
            "Wages hardly ever change within a job, so the data cannot tell bargaining, learning and measurement "
            "error. Give a row for each year or each wage of a job, or assume values, as in --set roy_search.fixed="
            "bargaining=0.8,learning_linear=0.02,learning_squared=-0.0005,noise_sd=0.05."
        )
    names = []
    for parameter, (baseline, alternative) in PAIRED.items():
        name = alternative if settings.statistics == "alternative" else baseline
        if name == "never_employed" and not sample.counts["listed"]:
            name = baseline
        if parameter not in fixed:
            if not (np.isfinite(data.values[name]) and data.error(name) > 1e-12):
                raise InputError(
                    f"The {sample.counts['employed_workers']:,} workers are too few or too much alike to give the "
                    f"statistic {name} and its error. Give more data, or assume a value with --set "
                    f"roy_search.fixed={parameter}=NUMBER."
                )
            names.append(name)
    return names


def estimate(sample: Sample, data: Measured, settings: RoySearchSection) -> Estimate:
    """A first search on few simulated workers gets near cheaply. Those on all give the estimates."""
    names, fixed = matched(sample, data, settings), assigned(settings.fixed)
    mean_wage = data.values["mean_wage"]
    start = Parameters().changed(START | {"ability_mean": mean_wage} | assigned(settings.start) | fixed)
    ranges = {name: limits(name) for name in PAIRED if name not in fixed}
    if "ability_mean" in ranges:
        ends = mean_wage - _ABILITY_REACH, mean_wage + _ABILITY_REACH, start.ability_mean
        ranges["ability_mean"] = min(ends), max(ends)

    def search(replica: Replica, origin: Parameters, step: float, is_first: bool) -> Fit:
        # The simulation's noise is the data's, scaled by their numbers of workers.
        more = np.sqrt(1 + sample.counts["employed_workers"] / len(replica.population))
        targets, scales = {name: data.values[name] for name in names}, {name: more * data.error(name) for name in names}
        return _search(replica, origin, ranges, targets, scales, step, is_first)

    few = Replica.of(sample, min(_FIRST_SEARCH_WORKERS, settings.simulated_workers // 2), settings)
    fits, replica = [search(few, start, _FIRST_STEP, True)], Replica.of(sample, settings.simulated_workers, settings)
    for step in _STEPS:
        fits.append(search(replica, start.changed(fits[-1].estimates), step, False))
        if fits[-1].distance < _MATCHED:
            break
    model = start.changed(fits[-1].estimates)
    simulated = replica.measure(model, NAMES, settings.bootstrap)
    covariance = fits[-1].covariance(data.covariance(names) + simulated.covariance(names))
    return Estimate(start, model, fits[-1], fits, replica, simulated, covariance)


def _search(
    replica: Replica,
    start: Parameters,
    ranges: Mapping[str, tuple[float, float]],
    targets: Mapping[str, float],
    scales: Mapping[str, float],
    step: float,
    is_first: bool,
) -> Fit:
    def natural(point: Mapping[str, float]) -> dict[str, float]:
        return {name: float(np.clip(_unbent(name, value), *ranges[name])) for name, value in point.items()}

    parameters = {}
    for name, (lower, upper) in ranges.items():
        points = np.array([np.clip(start.by_name[name], lower, upper), lower, upper])
        first, *ends = np.log(np.abs(points - _POLES[name])) if name in _POLES else points
        parameters[name] = Parameter(first, *sorted(ends))
    found = fit(
        lambda point: replica.measure(start.changed(natural(point)), targets).values,
        targets,
        scales,
        parameters,
        step=step,
        tolerance=0.02,
        # Sampling noise alone adds about 1 to the distance for each statistic.
        negligible=10.0 if is_first else 1.0,
        starts_near=not is_first,
        max_evaluations=replica.settings.max_evaluations,
    )
    estimates = natural(found.estimates)
    per_unit = [value - _POLES[name] if name in _POLES else 1 for name, value in estimates.items()]
    return replace(found, estimates=estimates, jacobian=found.jacobian / per_unit)


def _unbent(name: str, value: float) -> float:
    if name not in _POLES:
        return value
    return _POLES[name] + np.sign(START[name] - _POLES[name]) * np.exp(value)
