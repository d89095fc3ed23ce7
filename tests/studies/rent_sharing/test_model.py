import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

from firmrank.studies.rent_sharing import model

# Table A.7: ρ and 1 - α from panel A, then the percentages of panels B and C.
TABLE_A7 = {
    "goods, Midwest": (0.844, 0.746, 16, 8, 10),
    "goods, Northeast": (0.694, 0.764, 13, 7, 11),
    "goods, South": (0.719, 0.863, 14, 17, 23),
    "goods, West": (0.924, 0.949, 17, 52, 54),
    "services, Midwest": (0.649, 0.753, 12, 6, 10),
    "services, Northeast": (0.563, 0.740, 11, 5, 9),
    "services, South": (0.744, 0.814, 14, 12, 16),
    "services, West": (0.619, 0.752, 12, 6, 10),
}


@pytest.mark.parametrize("row", TABLE_A7.values(), ids=list(TABLE_A7))
def test_panel_a_of_table_a7_gives_its_rent_shares(row):
    rho, returns, *published = row
    # The printed inputs are rounded too: the corners of their rounding must reach the printed share.
    inverse_beta, tax, rho, returns = np.meshgrid(
        *(value + half * np.array([-1, 1]) for value, half in ((0.2, 5e-4), (0.92, 5e-3), (rho, 5e-4), (returns, 5e-4)))
    )
    market = tax / inverse_beta
    firm = market / rho
    ours = (
        model.workers_rent_share(firm),
        model.firms_rent_share(firm, firm, returns),
        model.firms_rent_share(firm, market, returns),
        model.workers_rent_share(market),
    )
    for shares, percent in zip(ours, (*published, 18), strict=True):
        assert 100 * shares.min() - 0.5 <= percent <= 100 * shares.max() + 0.5


@pytest.mark.parametrize("name", ["goods, Midwest", "goods, West"])
def test_the_printed_parameters_round_to_the_printed_shares(name):
    rho, returns, of_earnings, of_profits, _ = TABLE_A7[name]
    firm = 0.92 / 0.2 / rho
    assert round(100 * model.workers_rent_share(firm)) == of_earnings
    assert round(100 * model.firms_rent_share(firm, firm, returns)) == of_profits


def test_firms_rent_is_what_a_monopsonist_makes_over_a_price_taker():
    elasticity, returns = 4.0, 0.7

    def profit(wage):
        return wage ** (elasticity * returns) - wage ** (1 + elasticity)

    best = minimize_scalar(lambda wage: -profit(wage), bounds=(0.1, 1), options={"xatol": 1e-10}).x
    taken = brentq(lambda wage: returns * wage ** (elasticity * (returns - 1)) - wage, 0.1, 1)
    assert model.firms_rent_share(elasticity, elasticity, returns) == pytest.approx(1 - profit(taken) / profit(best))
    labor_share = best ** (1 + elasticity) / best ** (elasticity * returns)
    assert model.returns_to_scale(np.log(labor_share), elasticity) == pytest.approx(returns)


def test_rates_outside_the_model_have_no_elasticity():
    np.testing.assert_allclose(model.elasticity(np.array([-0.1, 0, 0.2, 1, 1.5])), [np.nan, np.nan, 4, np.nan, np.nan])
