"""Elasticities to a small change of the wage, in closed form (Sorkin 2015, results 4 to 6).

Jobs are those at the minimum wage, N.
"""

from firmrank.arrays import Floats
from firmrank.studies.putty_clay.model import Industry, Prospects


def scale_effect(industry: Industry) -> float:
    """Costs pass into the price at once, and demand falls."""
    return -industry.demand_elasticity * (1 - industry.capital_share)


def jobs_after_one_quarter_rise(industry: Industry) -> float:
    """Result 4: in the quarter of a rise that lasts only for it."""
    return scale_effect(industry) - industry.capital_share * industry.failure_rate * (1 - industry.patience)


def jobs_after_permanent_rise(industry: Industry, quarters: float) -> float:
    """Result 5, summed up to `quarters` after the rise: only the machines built since then save labor."""
    return scale_effect(industry) - industry.capital_share * (1 - industry.survival ** (quarters + 1))


def price_to_current_wage(industry: Industry, prospects: Prospects) -> Floats:
    """Result 6, with later wages held fixed. It is the wage's share in the revenue of a new machine."""
    output = industry.machine_size(prospects.wage_bill) ** industry.capital_share
    return prospects.wage / (prospects.price * output)
