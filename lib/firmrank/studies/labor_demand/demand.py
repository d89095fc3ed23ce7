"""The labor demand equation of appendix D by OLS and IV, with errors that allow for the estimated wage premia."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from firmrank.arrays import Floats
from firmrank.studies.labor_demand.premia import Premia
from firmrank.studies.labor_demand.settings import DemandSettings
from firmrank.studies.regression import Regression, Within, absorb

WEAK_BELOW = 10
_MIN_CLUSTERS = 20
# The instrument that comes with each further regressor.
_OWN_INSTRUMENT = {"population": "enclave", "initial_wage": "earlier_wage"}


@dataclass(frozen=True)
class Estimate:
    estimate: float
    standard_error: float
    low: float
    high: float


@dataclass(frozen=True)
class Fit:
    regression: Regression
    """Its first two coefficients are β1 and β3. Its covariance takes the premia as known."""
    covariance: Floats
    """Corrected for the estimated premia."""

    def coefficient(self, position: int) -> Estimate:
        value, error = float(self.regression.coefficients[position]), float(self.covariance[position, position] ** 0.5)
        reach = self.regression.critical_value * error
        return Estimate(value, error, value - reach, value + reach)

    @property
    def city_elasticity(self) -> Estimate | None:
        """β1 / (1 - β3), with Fieller's interval. None if β3 may reach 1, where the ratio has no bounds."""
        if self.coefficient(1).high >= 1:
            return None
        above, below = self.regression.coefficients[0], 1 - self.regression.coefficients[1]
        covariance, squared = self.covariance[:2, :2], self.regression.critical_value**2
        gradient = np.array([1, above / below]) / below
        # The ratios r at which β1 - r (1 - β3) is just significant.
        ends = np.roots(
            [
                below**2 - squared * covariance[1, 1],
                -2 * (above * below + squared * covariance[0, 1]),
                above**2 - squared * covariance[0, 0],
            ]
        ).real
        return Estimate(*map(float, (above / below, np.sqrt(gradient @ covariance @ gradient), min(ends), max(ends))))


@dataclass(frozen=True)
class FirstStage:
    regressor: str
    f: float
    conditional_f: float
    """Of what the instruments predict beyond the other regressors (Sanderson and Windmeijer 2016)."""
    p_value: float
    """That they predict nothing beyond them."""


@dataclass(frozen=True)
class Demand:
    ols: Fit
    iv: Fit | None
    """None if the first stage is too weak."""
    first_stages: list[FirstStage]
    overidentification: tuple[float, float] | None
    """Hansen's J and its p-value. None without a spare instrument, or without `iv`."""

    @property
    def strength(self) -> float:
        return min(stage.conditional_f for stage in self.first_stages)

    @property
    def is_weak(self) -> bool:
        return self.iv is None or self.strength < WEAK_BELOW


def estimate_demand(
    changes: pd.DataFrame, premia: Premia, settings: DemandSettings, further: Sequence[str] = ()
) -> Demand:
    """`further` regressors can be `population` and `initial_wage`. All regressors are taken as endogenous."""
    regressors = ["wage", "employment_rate", *further]
    instruments = [*settings.instruments, *(_OWN_INSTRUMENT[name] for name in further)]
    changes = changes.dropna(subset=instruments)
    within = absorb(
        changes,
        ["employment", *regressors, *instruments],
        effects=["industry_year"],
        clusters=[settings.cluster],
        min_clusters=_MIN_CLUSTERS,
    )
    changes = changes[within.kept]

    def corrected(regression: Regression) -> Fit:
        return Fit(regression, regression.covariance + premia_noise(regression.loadings, regression, changes, premia))

    ols = corrected(within.fit("employment", regressors))
    stages = [first_stage(within, name, regressors, instruments) for name in regressors]
    if not all(stage.conditional_f >= settings.min_first_stage for stage in stages):
        return Demand(ols, None, stages, None)
    iv = within.fit("employment", regressors, regressors, instruments)
    test = None
    if len(instruments) > len(regressors):
        noise = premia_noise(within.matrix(instruments), iv, changes, premia)
        test = overidentification(within, iv, instruments, noise)
    return Demand(ols, corrected(iv), stages, test)


def premia_noise(loadings: Floats, regression: Regression, changes: pd.DataFrame, premia: Premia) -> Floats:
    """What each year's error in α adds to the covariance of `loadings.T` times the equation's errors.

    A middle year ends one change and starts the next, so its two effects are added before they are squared.
    """
    slopes = dict(zip(regression.names, regression.coefficients, strict=True))
    later, earlier = slopes["wage"], slopes.get("initial_wage", 0) - slopes["wage"]
    year, city, industry = (changes[name].to_numpy() for name in ("year", "city", "industry"))
    total = np.zeros((loadings.shape[1],) * 2)
    for survey, (means, covariance) in enumerate(zip(premia.means, premia.covariances, strict=True)):
        slope = later * (year == survey) + earlier * (year == survey + 1)
        gradient = (loadings.T * slope) @ means[city, industry]
        total += gradient @ covariance @ gradient.T
    return total


def first_stage(within: Within, regressor: str, regressors: Sequence[str], instruments: Sequence[str]) -> FirstStage:
    others = [name for name in regressors if name != regressor]
    plain = within.fit(regressor, instruments)
    left = within.fit(regressor, others, others, instruments).residuals
    coefficients = plain.loadings.T @ left
    residuals = left - within.matrix(instruments) @ coefficients
    wald = _wald(coefficients, within.clustered(plain.loadings * residuals[:, None], len(instruments)))
    spare = len(instruments) - len(others)
    f = _wald(plain.coefficients, plain.covariance) / len(instruments)
    return FirstStage(regressor, f, wald / spare, float(special.chdtrc(spare, wald)))


def overidentification(
    within: Within, iv: Regression, instruments: Sequence[str], noise: Floats
) -> tuple[float, float]:
    """The least value of the efficient GMM criterion. `noise` is what the premia add to the moments' covariance."""
    columns = within.matrix(instruments)
    covariance = within.clustered(columns * iv.residuals[:, None], len(iv.names)) + noise
    moments, slopes = columns.T @ iv.residuals, columns.T @ within.matrix(iv.names)
    weighted = np.linalg.solve(covariance, slopes)
    statistic = _wald(moments - slopes @ np.linalg.solve(weighted.T @ slopes, weighted.T @ moments), covariance)
    return statistic, float(special.chdtrc(len(instruments) - len(iv.names), statistic))


def _wald(values: Floats, covariance: Floats) -> float:
    return float(values @ np.linalg.solve(covariance, values))
