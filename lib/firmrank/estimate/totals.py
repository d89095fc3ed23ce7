"""What the panel says of each firm, before any estimation."""

from dataclasses import dataclass

from firmrank.arrays import Floats


@dataclass(frozen=True)
class FirmTotals:
    """One entry for each firm, by firm code. Exits and hires count moves to and from any firm.

    An `endogenous` total sums the moves' endogenous weights; the rest of the count is exogenous.
    """

    person_years: Floats
    at_risk: Floats
    """Person-years that are not the worker's last."""
    ee_exits: Floats
    ee_endogenous_exits: Floats
    ene_exits: Floats
    ene_endogenous_exits: Floats
    ee_hires: Floats
    ee_endogenous_hires: Floats
    ene_hires: Floats
