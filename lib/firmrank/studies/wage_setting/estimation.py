"""Simulated minimum distance (section 5): first all that wage changes and durations tell, and then the abilities."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from firmrank.arrays import Floats
from firmrank.studies.minimum_distance import Fit, Parameter, fit
from firmrank.studies.wage_setting.equilibrium import Equilibrium
from firmrank.studies.wage_setting.histories import Draws
from firmrank.studies.wage_setting.moments import Observations, deciles_of, moments, observations
from firmrank.studies.wage_setting.settings import Model, StudySettings
from firmrank.studies.wage_setting.spells import Spells, simulated_spells
from firmrank.studies.wage_setting.targets import Targets

MODEL_STREAM, SAMPLE_STREAM = 0, 1
_LEVELS = deciles_of("level")
_STEP = 0.02
# A gain in the distance that is far inside sampling error.
_NEGLIGIBLE = 0.1


@dataclass(frozen=True)
class Estimate:
    model: Model
    standard_errors: dict[str, float | None]
    """For all that was estimated, named as in `parameters_of`."""
    targets: Targets
    fits: dict[str, Fit]
    warnings: list[str]


def parameters_of(equilibrium: Equilibrium) -> dict[str, float]:
    model = equilibrium.model
    numbers = {name: float(value) for name, value in model if not isinstance(value, tuple | bool)}
    return numbers | {"reservation_match": equilibrium.lowest_match} | _abilities(np.array(model.abilities))


def estimate(
    spells: Spells, given: Model, settings: StudySettings, start: Mapping[str, float] | None = None
) -> Estimate:
    """The search starts from the spells' crude rates and middling values, unless `start` names others."""
    targets, draws = Targets.of(spells, settings), Draws(settings.model_workers, settings.seed, MODEL_STREAM)
    ranges = {name: own for name, own in _ranges(spells, targets).items() if name not in settings.fixed}
    ranges |= {name: replace(ranges[name], start=value) for name, value in (start or {}).items()}

    def equilibrium(model: Model, values: Mapping[str, float]) -> Equilibrium:
        # θ* stands in for b, which saves a search for it in every evaluation.
        own = dict(values)
        reservation = own.pop("reservation_match")
        return Equilibrium.with_reservation(model.but(**own), reservation)

    def simulated(model: Model, values: Mapping[str, float]) -> dict[str, float]:
        at = equilibrium(model, values)
        found = moments(observations(simulated_spells(at, draws, settings.months)))
        # Where no stayer's wage changes, the change is 0.
        found |= {name: 0.0 for name in deciles_of("stay") if np.isnan(found[name])}
        return found | {"unemployment_flow": at.model.unemployment_flow}

    names = [name for name in targets.values if name not in (*_LEVELS, "stayers_changed")]
    first = fit(
        lambda values: simulated(given, values),
        targets.only(names),
        targets.scales,
        ranges,
        step=_STEP,
        negligible=_NEGLIGIBLE,
    )
    alike = equilibrium(given.but(abilities=(1.0,) * len(given.abilities)), first.estimates)
    second = _fit_abilities(simulated_spells(alike, draws, settings.months), draws, given.type_shares, targets)
    model = alike.model.but(abilities=tuple(second.estimates.values()))

    slopes = _slopes(lambda values: simulated(model, values), first, ranges, [*_LEVELS, "unemployment_flow"])
    errors = _standard_errors(first, second, slopes, targets, settings.model_workers)
    warnings = [*targets.warnings, *first.warnings(), *second.warnings()]
    return Estimate(model, errors, targets, {"wage_changes": first, "abilities": second}, warnings)


def _ranges(spells: Spells, targets: Targets) -> dict[str, Parameter]:
    ended, employed = ~spells.is_last, spells.employed
    hired = np.sum(ended & ~employed) / spells.months[~employed].sum()
    leaving = np.sum(ended & employed) / spells.months[employed].sum()
    moving = leaving * targets.values["job_to_job"]
    losing = leaving - moving
    return {
        "offer_rate_unemployed": Parameter(1.2 * hired, hired / 2, 4 * hired),
        "offer_rate_employed": Parameter(4 * moving, moving, 15 * moving),
        "separation_rate": Parameter(losing, losing / 3, 3 * losing),
        "bargaining_share": Parameter(float(np.clip(targets.values["bargained_jobs"], 0.02, 0.98)), 0, 1),
        "bargaining_power": Parameter(0.5, 0, 0.99),
        "reservation_match": Parameter(0.8, 0.05, 1.3),
        "match_sd_1": Parameter(0.1, 0.005, 0.6),
        "match_sd_2": Parameter(0.25, 0.005, 0.8),
        "match_weight": Parameter(0.5, 0, 1),
        "error_sd_1": Parameter(0.05, 0, 0.5),
        "error_sd_2": Parameter(0.2, 0, 0.8),
        "error_weight": Parameter(0.5, 0, 1),
    }


def _abilities(values: Floats) -> dict[str, float]:
    return {f"ability_{number}": value for number, value in enumerate(values.tolist(), 1)}


def _fit_abilities(alike: Spells, draws: Draws, shares: Floats, targets: Targets) -> Fit:
    """`alike` are the model's spells with every ability at 1."""
    residual, wanted = observations(alike)["level"], targets.only(_LEVELS)
    types = draws.types(shares)[residual.worker]

    def levels(values: dict[str, float]) -> dict[str, float]:
        logs = np.log(list(values.values()))[types] + residual.values
        return moments({"level": Observations(logs, residual.worker)})

    middle = np.interp(np.cumsum(shares) - shares / 2, np.arange(1, 10) / 10, list(wanted.values()))
    starts = _abilities(np.exp(middle - np.median(residual.values)))
    ranges = {name: Parameter(value, value / 2, 2 * value) for name, value in starts.items()}
    return fit(levels, wanted, targets.scales, ranges, step=_STEP / 2, negligible=_NEGLIGIBLE)


def _slopes(
    function: Callable[[Mapping[str, float]], Mapping[str, float]],
    at: Fit,
    ranges: Mapping[str, Parameter],
    names: list[str],
) -> Floats:
    columns = []
    for parameter, value in at.estimates.items():
        own = ranges[parameter]
        ends = np.clip(value + _STEP * (own.upper - own.lower) * np.array([-1, 1]), own.lower, own.upper)
        low, high = (function({**at.estimates, parameter: end}) for end in ends.tolist())
        columns.append([(high[name] - low[name]) / (ends[1] - ends[0]) for name in names])
    return np.transpose(columns)


def _standard_errors(
    first: Fit, second: Fit, slopes: Floats, targets: Targets, model_workers: int
) -> dict[str, float | None]:
    """`slopes` are of the wage levels and of b, in the first step's estimates, whose errors they carry over."""
    gaps = targets.covariance_of([*first.targets, *_LEVELS]) * (1 + targets.workers / model_workers)
    count, variances = len(first.targets), np.square(list(first.scales.values()))
    errors = first.standard_errors(gaps[:count, :count])
    if not any(errors.values()):
        return errors | dict.fromkeys(["unemployment_flow", *second.estimates])
    response = np.nan_to_num(first.covariance(np.diag(variances))) @ first.jacobian.T / variances
    carried = np.hstack([-slopes[:-1] @ response, np.eye(len(_LEVELS))])
    flow = slopes[-1] @ response
    errors["unemployment_flow"] = float(np.sqrt(flow @ gaps[:count, :count] @ flow))
    return errors | second.standard_errors(carried @ gaps @ carried.T)
