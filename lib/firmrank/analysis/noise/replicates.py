"""Values and pay effects again, from the sums of a half or of a draw.

These stay as in the whole sample: the displacement weights, the covariates' coefficients, the firms whose
person-years may enter the pay effects, and the firm sizes that settings refer to.
"""

from dataclasses import dataclass, replace

import numpy as np

from firmrank.analysis.estimates import Counts, Estimates, Estimator
from firmrank.arrays import Bools, Floats
from firmrank.errors import InputError
from firmrank.estimate.akm import CrossProducts, FirmLinks, solve_akm
from firmrank.estimate.search_model import SearchModel
from firmrank.estimate.split_sample import Halves
from firmrank.graph.components import largest_connected_set
from firmrank.panel.counts import firm_totals
from firmrank.panel.resampling import open_cells
from firmrank.runtime import sums
from firmrank.runtime.exchange import Tables


class NoEstimate(Exception):
    """Too few workers are left. The message completes `In one half, ...`."""


@dataclass(frozen=True)
class Replicate:
    value: Floats
    """On the whole sample's basis."""
    pay_effect: Floats
    person_years: Floats
    search: SearchModel | None


@dataclass(frozen=True)
class Replicator:
    """Small enough to travel to the executors."""

    estimator: Estimator
    size: Floats
    """The whole sample's person-years."""
    has_values: bool
    decomposed: Bools
    """The firms behind the raw rent share."""

    @classmethod
    def of(cls, estimator: Estimator, estimates: Estimates) -> "Replicator":
        decomposed = np.isfinite(estimates.value + estimates.pay.effect)
        return cls(estimator, estimates.person_years, estimates.search is not None, decomposed)

    def halves(self, totals: Tables) -> Halves:
        both = [self.solve(totals, half) for half in (0, 1)]
        return Halves(np.stack([half.value for half in both]), np.stack([half.pay_effect for half in both]))

    def solve(self, totals: Tables, half: int | None = None) -> Replicate:
        """Raises NoEstimate. A solver's failure is not caught."""
        estimator, n_firms = self.estimator, len(self.size)
        tables = {name: open_cells(table, half) for name, table in totals.items()}
        by_firm = firm_totals(tables, n_firms)
        links = FirmLinks(n_firms, *(column.to_numpy() for column in tables["links"].columns))
        flows = tables["flows"].rename_columns(["origin", "destination", "endogenous_count"])
        counts = Counts(replace(by_firm, person_years=self.size), flows, links)
        try:
            ranking = estimator.rank(counts)
        except InputError:
            raise NoEstimate("no firms can be ranked") from None
        search = estimator.search(counts, ranking) if self.has_values else None
        if self.has_values and search is None:
            raise NoEstimate("the search model can value no firm")

        connected = largest_connected_set(n_firms, links.first, links.second, by_firm.person_years)
        if np.count_nonzero(connected) < 2:
            raise NoEstimate("no worker links two firms' pay effects")
        # Without covariates to solve for, the sums of squares are not used.
        products = CrossProducts([], sums.to_array(tables["pay"], (n_firms, 1)), np.zeros((1, 1)), np.zeros(1))
        pay = solve_akm(links, connected, products, by_firm.person_years, estimator.settings.akm)
        return Replicate(search.value if search else ranking.flow_value, pay.pay_effect, by_firm.person_years, search)
