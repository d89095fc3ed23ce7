from itertools import pairwise

import numpy as np
import pytest

from firmrank.studies.roy_search.careers import Frames
from firmrank.studies.roy_search.days import YEAR
from firmrank.studies.roy_search.population import LEARNING_RATE, TOP_LEVEL, TYPES, draw_population
from firmrank.studies.roy_search.settings import Parameters
from firmrank.studies.roy_search.simulation import simulate

YEARS = 12
MODEL = Parameters(layoff_rate=0.3, immediate_offer=0.5, learning_linear=0.06, learning_squared=-0.0015)


def careers(n, model=MODEL):
    days = np.zeros(n, int)
    frames = Frames(days, days + round(4 * YEAR), days + round(YEARS * YEAR) + 1)
    return simulate(model, draw_population(frames, 500, 1, np.random.default_rng(0)), 0.05)


def event_by_event(values, i, rng):
    """Appendix B.1 with every offer drawn. At the end: whether employed, rank, markdown and level."""
    clock, level, job, outside = 0.0, 0, None, None

    def offered():
        rank = rng.integers(TYPES)
        accepted = values.job[rank, i] > values.reservation[level, i]
        return (rank, values.reservation_bid[level, i]) if accepted else (None, None)

    while True:
        rates = [MODEL.offer_rate_employed, LEARNING_RATE * (level < TOP_LEVEL), values.layoff_rate[i]]
        total = MODEL.offer_rate_nonemployed if job is None else sum(rates)
        clock += rng.exponential(1 / total)
        if clock > YEARS:
            markdown = 0 if job is None else (1 - MODEL.bargaining) * (values.job_bid[job, i] - outside)
            return (0, 0, 0, 0) if job is None else (1, job, markdown, level)
        event = rng.random() * total
        if job is None:
            job, outside = offered()
        elif event < rates[0]:
            rival = rng.integers(TYPES)
            job, outside = max(job, rival), max(outside, values.job_bid[min(job, rival), i])
        elif event < rates[0] + rates[1]:
            level += 1
        else:
            job, outside = offered() if rng.random() < MODEL.immediate_offer else (None, None)


def test_the_vectorized_careers_agree_with_a_simulation_of_every_event():
    n, rng, day = 8000, np.random.default_rng(1), round(YEARS * YEAR)
    found = careers(n)
    row = np.flatnonzero((found.spells.start <= day) & (found.spells.end > day))
    ours = np.zeros((n, 4))
    ours[found.spells.worker[row]] = np.column_stack(
        [np.ones(len(row)), found.rank[row], found.markdown[row], found.level(row, np.full(len(row), day))]
    )
    gaps = ours - [event_by_event(found.values, i, rng) for i in range(n)]
    assert np.abs(gaps.mean(axis=0) / gaps.std(axis=0) * np.sqrt(n)).max() < 3.5


def test_within_a_spell_of_employment_jobs_improve_and_wages_never_fall_at_one_firm():
    found = careers(300)
    spells = found.spells
    for before, after in pairwise(range(len(spells.worker))):
        if spells.worker[before] == spells.worker[after] and not spells.laid_off[before]:
            assert spells.start[after] == spells.end[before]
            stays = spells.firm[after] == spells.firm[before]
            assert found.markdown[after] < found.markdown[before] if stays else found.rank[after] > found.rank[before]
    assert found.markdown.min() == pytest.approx(0)


def test_workers_with_all_the_bargaining_power_get_their_product():
    assert not careers(300, MODEL.changed({"bargaining": 1})).markdown.any()
