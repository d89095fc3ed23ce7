"""Simulated minimum distance: the bounded parameters that bring a model's moments nearest to the data's.

Simulated moments are step functions when seen closely. So slopes are taken over wide steps, and the search starts
again from where it stopped until that gains next to nothing.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares, lsq_linear

from firmrank.arrays import Floats
from firmrank.errors import ConvergenceError

Moments = Callable[[dict[str, float]], Mapping[str, float]]
"""From parameters to moments, by name. It must use the same random numbers in every call. NaN rejects a point."""

NEAR_BOUND = 0.002
"""As a share of the parameter's range."""
_LEAP_STEPS = 5
# A change in the gaps, over a parameter's whole range, that is no more than rounding.
_NO_RESPONSE = 1e-6


@dataclass(frozen=True)
class Parameter:
    """The range sets the size of steps, so it should not be much wider than is plausible."""

    start: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Fit:
    estimates: dict[str, float]
    targets: dict[str, float]
    moments: dict[str, float]
    """The model's, at the estimates."""
    scales: dict[str, float]
    jacobian: Floats
    """Moments by parameters, in their own units and in the order of `targets` and `estimates`."""
    on_bound: tuple[str, ...]
    evaluations: int
    rounds: int

    @property
    def gaps(self) -> dict[str, float]:
        """Model less data, in units of each moment's scale."""
        return {name: (self.moments[name] - target) / self.scales[name] for name, target in self.targets.items()}

    @property
    def distance(self) -> float:
        return sum(gap**2 for gap in self.gaps.values())

    @property
    def solver(self) -> dict[str, float]:
        """For the manifest."""
        return {"iterations": self.rounds, "evaluations": self.evaluations, "residual": self.distance}

    def covariance(self, of_gaps: Floats) -> Floats:
        """The sandwich of Gourieroux, Monfort and Renault (1993), from the covariance of data less model moments.

        An estimate on a bound counts as free: it may be there by chance, and holding it would hide that from the
        others. One that no moment responds to has NaN. If the moments cannot tell the others apart, all have NaN.
        """
        scales = np.array(list(self.scales.values()))
        slopes = self.jacobian / scales[:, None]
        lengths = np.linalg.norm(slopes, axis=0)
        free = lengths > 0
        covariance = np.full((len(free), len(free)), np.nan)
        directions = slopes[:, free] / lengths[free]
        if free.any() and np.linalg.matrix_rank(directions, tol=1e-8) == free.sum():
            response = np.linalg.pinv(directions) / lengths[free, None] / scales
            covariance[np.ix_(free, free)] = response @ of_gaps @ response.T
        return covariance

    def standard_errors(self, of_gaps: Floats) -> dict[str, float | None]:
        """None for an estimate on a bound too, whose distribution is not normal."""
        errors = zip(self.estimates, np.sqrt(np.diag(self.covariance(of_gaps))).tolist(), strict=True)
        return {name: None if np.isnan(error) or name in self.on_bound else error for name, error in errors}

    def warnings(self, largest_gap: float = 4.0) -> list[str]:
        """What a reader must know. A moment fits badly if it is missed by over `largest_gap` times its scale."""
        found = [
            f"The estimate of {name}, {self.estimates[name]:.4g}, is on a bound of its range, so it is no interior "
            "optimum and has no standard error."
            for name in self.on_bound
        ]
        found += [
            f"No moment responds to {name}, so the data say nothing of it."
            for name, slopes in zip(self.estimates, self.jacobian.T, strict=True)
            if not slopes.any()
        ]
        missed = [
            f"{name} ({self.moments[name]:.4g} against {self.targets[name]:.4g} in the data)"
            for name, gap in self.gaps.items()
            if abs(gap) > largest_gap
        ]
        if missed:
            found.append(f"The model fits these moments badly, so doubt its estimates: {', '.join(missed)}.")
        return found


class _Gaps:
    """Scaled gaps on a box from 1 to 2, away from 0 because SciPy's tolerance on steps is relative."""

    def __init__(
        self,
        moments: Moments,
        targets: Mapping[str, float],
        scales: Floats,
        ranges: Mapping[str, Parameter],
        limit: int,
    ) -> None:
        self.moments, self.targets, self.scales, self.names, self.limit = moments, targets, scales, list(ranges), limit
        self.lower = np.array([each.lower for each in ranges.values()])
        self.widths = np.array([each.upper for each in ranges.values()]) - self.lower
        self.seen: dict[bytes, Floats] = {}

    def parameters(self, point: Floats) -> dict[str, float]:
        return dict(zip(self.names, (self.lower + (point - 1) * self.widths).tolist(), strict=True))

    def __call__(self, point: Floats) -> Floats:
        key = point.tobytes()
        if key not in self.seen:
            if len(self.seen) >= self.limit:
                raise ConvergenceError(
                    f"The search for the parameters had not settled after {self.limit:,} evaluations of the model. "
                    "Allow more evaluations, or start nearer."
                )
            found = self.moments(self.parameters(point))
            self.seen[key] = np.array([found[name] - target for name, target in self.targets.items()]) / self.scales
        return self.seen[key].copy()

    def distance(self, point: Floats) -> float:
        return float(np.sum(self(point) ** 2))

    def slopes(self, point: Floats, step: float, central: bool) -> Floats:
        columns = []
        for index, shift in enumerate(step * np.eye(len(point))):
            sides = [(point[index], self(point))]
            for moved in (point + shift, point - shift):
                if 1 <= moved[index] <= 2 and (central or len(sides) == 1) and np.isfinite(self(moved)).all():
                    sides.append((moved[index], self(moved)))
            if len(sides) == 1:
                raise ConvergenceError(f"The model has no moments on either side of {self.names[index]}.")
            (here, gaps_here), (there, gaps_there) = sides[-2:]
            columns.append((gaps_there - gaps_here) / (there - here))
        return np.column_stack(columns)


def fit(
    moments: Moments,
    targets: Mapping[str, float],
    scales: Mapping[str, float],
    parameters: Mapping[str, Parameter],
    *,
    step: float = 0.02,
    tolerance: float = 0.01,
    negligible: float = 1e-6,
    max_evaluations: int = 3000,
    starts_near: bool = False,
) -> Fit:
    """Minimize the sum over `targets` of ((model - target) / scale)². Standard errors make good scales.

    `step` is the width of a difference, as a share of each range; smooth moments can take 1e-4. The search has
    converged when the distance is `negligible`, or a fresh round with central differences lowers it by no more than
    that plus `tolerance` times the distance. The first round takes cheaper one-sided differences, unless the search
    `starts_near` its end. Like any local search, it may end at a local minimum: show `Fit.warnings`.
    """
    _check(targets, scales, parameters)
    gaps = _Gaps(moments, targets, np.array([scales[name] for name in targets]), parameters, max_evaluations)
    point = 1 + (np.array([each.start for each in parameters.values()]) - gaps.lower) / gaps.widths
    if missing := [name for name, gap in zip(targets, gaps(point), strict=True) if not np.isfinite(gap)]:
        raise ConvergenceError(f"At its starting values the model gives no {missing[0]}. Start elsewhere.")
    rounds, settled = 0, False
    while not settled:
        before, central = gaps.distance(point), starts_near or rounds > 0
        if central:
            point = _leap(gaps, point, step, tolerance * before)
        point = _descend(gaps, point, step, central, tolerance, negligible)
        after = gaps.distance(point)
        settled = after <= negligible or (central and before - after <= negligible + tolerance * before)
        rounds += 1
    slopes = gaps.slopes(point, step, central=True)
    jacobian = slopes * (np.linalg.norm(slopes, axis=0) > _NO_RESPONSE) * gaps.scales[:, None] / gaps.widths
    fitted = np.array(list(targets.values())) + gaps(point) * gaps.scales
    return Fit(
        estimates=gaps.parameters(point),
        targets=dict(targets),
        moments=dict(zip(targets, fitted.tolist(), strict=True)),
        scales={name: scales[name] for name in targets},
        jacobian=jacobian,
        on_bound=tuple(name for name, at in zip(parameters, point, strict=True) if min(at - 1, 2 - at) < NEAR_BOUND),
        evaluations=len(gaps.seen),
        rounds=rounds,
    )


def _leap(gaps: _Gaps, point: Floats, step: float, least_gain: float) -> Floats:
    """Along a curved valley, a short step gains less than the roughness, and a long one climbs the side.

    So take a long Gauss-Newton step whatever it gains, and then a few more with the same slopes to come down again.
    """
    slopes, start = gaps.slopes(point, step, central=True), gaps(point)
    best, lowest = point, gaps.distance(point) - least_gain
    for share in (1, 0.5, 0.25):
        trial, goal = point, (1 - share) * start
        for _ in range(_LEAP_STEPS):
            trial = np.clip(trial + lsq_linear(slopes, goal - gaps(trial), (1 - trial, 2 - trial), "bvls").x, 1, 2)
            distance = gaps.distance(trial)
            if not np.isfinite(distance):
                break
            if distance < lowest:
                best, lowest = trial, distance
        if best is not point:
            break
    return best


class _CloseEnoughError(Exception):
    """Ends a round early. SciPy has no absolute tolerance on the distance."""


def _descend(gaps: _Gaps, point: Floats, step: float, central: bool, tolerance: float, negligible: float) -> Floats:
    accepted = [point]

    def slopes(at: Floats) -> Floats:
        gain = gaps.distance(accepted[-1]) - gaps.distance(at)
        accepted.append(at.copy())
        if gaps.distance(at) <= negligible or (len(accepted) > 2 and gain <= negligible):
            raise _CloseEnoughError
        return gaps.slopes(at, step, central)

    try:
        # The budget of evaluations is kept by `gaps`, which also counts those for slopes.
        return least_squares(gaps, point, slopes, bounds=(1, 2), ftol=tolerance, xtol=step / 200, max_nfev=10**9).x
    except _CloseEnoughError:
        return accepted[-1]


def _check(targets: Mapping[str, float], scales: Mapping[str, float], parameters: Mapping[str, Parameter]) -> None:
    problems: Sequence[str] = [
        *(f"{name} starts outside its range" for name, p in parameters.items() if not p.lower <= p.start <= p.upper),
        *(f"{name} has no range" for name, p in parameters.items() if not p.lower < p.upper),
        *(f"{name} has no finite target" for name, target in targets.items() if not np.isfinite(target)),
        *(f"{name} has no positive scale" for name in targets if not 0 < scales[name] < np.inf),
        *(["there are fewer moments than parameters"] if len(targets) < len(parameters) else []),
    ]
    if problems:
        raise ValueError("; ".join(problems))
