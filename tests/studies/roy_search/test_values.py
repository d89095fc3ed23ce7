"""The closed forms against the Bellman equations of appendix B.2, written out one sum at a time."""

import numpy as np
import pytest

from firmrank.studies.roy_search.careers import Frames
from firmrank.studies.roy_search.population import FIRM_TRAITS, LEARNING_RATE, TOP_LEVEL, TYPES, draw_population
from firmrank.studies.roy_search.settings import Parameters
from firmrank.studies.roy_search.values import solve

RHO, WORKERS = 0.05, 12
MODELS = [
    Parameters(),
    Parameters(bargaining=0.15, offer_rate_employed=3, offer_rate_nonemployed=0.4, immediate_offer=0.8, home_sd=1.5),
    Parameters(bargaining=1, layoff_rate=1.5, amenity_correlation=-0.8, learning_linear=0.1),
]


def solved(model):
    days = np.zeros(WORKERS, int)
    population = draw_population(Frames(days, days, days + 1), 25, 1, np.random.default_rng(3))
    return population, solve(model, population, RHO)


def test_firms_traits_have_unit_variance_and_no_correlation():
    assert FIRM_TRAITS.mean(axis=1) == pytest.approx([0, 0])
    assert np.cov(FIRM_TRAITS, bias=True) == pytest.approx(np.eye(2))


@pytest.mark.parametrize("model", MODELS)
def test_values_of_nonemployment_and_of_every_wage_satisfy_the_bellman_equations(model):
    population, values = solved(model)
    beta, r = model.bargaining, model.amenity_correlation
    for i in range(WORKERS):
        ability = model.ability_mean + model.ability_sd * population.ability[i]
        product = ability + model.firm_productivity_sd * FIRM_TRAITS[0]
        product += model.match_productivity_sd * population.productivity[i]
        amenity = model.firm_amenity_sd * (r * FIRM_TRAITS[0] + np.sqrt(1 - r * r) * FIRM_TRAITS[1])
        amenity += model.match_amenity_sd * population.amenity[i]
        flow = (product + amenity)[values.firm_type[:, i]]
        home = model.ability_mean + model.home_ability * (ability - model.ability_mean)
        home += model.home_sd * population.home[i]
        delta = model.layoff_rate * np.exp(model.layoff_rate_sd * population.layoff[i])

        for h in range(TOP_LEVEL + 1):
            years = h / LEARNING_RATE
            human_capital = model.learning_linear * years + model.learning_squared * years**2
            full, idle = values.job[:, i] + values.common[h, i], values.reservation[h, i] + values.common[h, i]
            on_offer = np.where(full > idle, beta * full + (1 - beta) * idle, idle).mean()
            assert RHO * idle == pytest.approx(home + model.offer_rate_nonemployed * (on_offer - idle))
            assert values.refused[h, i] == np.sum(full <= idle)
            laid_off = model.immediate_offer * on_offer + (1 - model.immediate_offer) * idle
            learning = values.common[min(h + 1, TOP_LEVEL), i] - values.common[h, i]

            # A job of each rank, won against each rank up to its own, or against nonemployment.
            outside, bids = np.append(full, idle), np.append(values.job_bid[:, i], values.reservation_bid[h, i])
            for j in range(TYPES):
                beaten = outside <= full[j]
                value = beta * full[j] + (1 - beta) * outside[beaten]
                markdown = (1 - beta) * (values.job_bid[j, i] - bids[beaten])
                bargain = beta * np.maximum(full, full[j]) + (1 - beta) * np.minimum(full, full[j])
                after_offer = np.maximum(bargain, value[:, None]).mean(axis=1)
                gains = model.offer_rate_employed * (after_offer - value) + delta * (laid_off - value)
                gains += LEARNING_RATE * learning
                np.testing.assert_allclose(RHO * value, flow[j] + human_capital - markdown + gains, atol=1e-9)


def test_the_hard_case_has_workers_who_take_every_job_and_workers_who_take_none():
    refused = solved(MODELS[1])[1].refused
    assert refused.min() == 0
    assert refused.max() == TYPES
