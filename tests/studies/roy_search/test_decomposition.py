import numpy as np
import pytest

from firmrank.studies.roy_search.decomposition import SOURCES, decompose
from firmrank.studies.roy_search.population import FIRM_TRAITS
from firmrank.studies.roy_search.replica import Replica
from firmrank.studies.roy_search.settings import Parameters, RoySearchSection
from support.roy_search import read_spells, simulated

NO_LEARNING = {"learning_linear": 0, "learning_squared": 0}


@pytest.fixture(scope="module")
def replica():
    return Replica.of(read_spells(simulated(n_workers=500).spells)[0], 6000, RoySearchSection())


def test_nothing_is_left_with_all_sources_off_and_the_order_matters(replica):
    split = decompose(Parameters(), replica)
    assert split.variances[frozenset(SOURCES)] == pytest.approx([0, 0])
    assert split.shares.sum(axis=0) == pytest.approx([1, 1])
    assert np.ptp(split.in_every_order("search")[:, 0]) > 0.05


def test_each_source_alone_has_the_variance_that_theory_gives(replica):
    # Nearly everyone works, so employment selects on nothing.
    rates = {"offer_rate_employed": 10, "offer_rate_nonemployed": 10, "layoff_rate": 0.002}
    model = Parameters(home_ability=1, home_sd=0, **rates, **NO_LEARNING)
    variances = decompose(model, replica).variances
    alone = {source: variances[frozenset(SOURCES) - {source}] for source in SOURCES}
    people = replica.population

    def variance(values):
        return np.cov(values, aweights=people.frames.last - people.frames.first, bias=True).item()

    assert alone["general_skill"] == pytest.approx([variance(model.ability_sd * people.ability)] * 2, rel=0.01)
    product, r = model.firm_productivity_sd * FIRM_TRAITS[0], model.amenity_correlation
    best = (product + model.match_productivity_sd * people.productivity).max(axis=1)
    assert alone["comparative_advantage"] == pytest.approx([variance(best)] * 2, rel=0.01)
    amenity = model.firm_amenity_sd * (r * FIRM_TRAITS[0] + np.sqrt(1 - r * r) * FIRM_TRAITS[1])
    utility = product + amenity + model.match_amenity_sd * people.amenity
    expected = [variance(product[utility.argmax(axis=1)]), variance(utility.max(axis=1))]
    assert alone["preferences"] == pytest.approx(expected, rel=0.01)


def test_a_source_that_is_absent_has_no_share(replica):
    split = decompose(Parameters(match_amenity_sd=0, firm_amenity_sd=0), replica)
    assert split.shares[SOURCES.index("preferences")] == pytest.approx([0, 0])
    assert split.total[0] == pytest.approx(split.total[1])
