"""Simulated cities whose wages respond to local demand, and a survey of the persons in them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from firmrank.arrays import Floats, Ints
from firmrank.errors import InputError
from firmrank.studies.labor_demand.settings import CitySettings

EXAMPLE_POLICY = {"city": "City 001", "minimum_wages": (10.5, 12.0, 13.25, 14.25, 15.0)}
_LAST_YEAR = 2014
_STATES, _COUNTRIES, _SECTORS = 6, 4, 5
# How a wage moves with the premia of the city's other jobs, and with its employment rate.
_SPILLOVER, _TIGHTNESS = 2.0, 0.3


@dataclass(frozen=True)
class Cities:
    persons: pd.DataFrame
    premia: Floats
    """The true ν, by year, city and industry."""


def true_values(settings: CitySettings) -> dict[str, float]:
    own, congestion = settings.wage_elasticity, settings.congestion
    return {"wage_elasticity": own, "congestion": congestion, "city_elasticity": own / (1 - congestion)}


def simulate_cities(settings: CitySettings) -> Cities:
    random = np.random.default_rng(settings.seed)
    rates, premia, booms = _labor_markets(settings, random)
    stocks = _populations(booms, random)
    years, cities, industries = premia.shape
    year, city = np.divmod(np.repeat(np.arange(years * cities), settings.persons), cities)
    size = len(year)

    industry = _sampled(np.dstack([rates, 1 - rates.sum(2)]), settings.persons, random)
    employed = industry < industries
    birthplace, family = np.divmod(_sampled(stocks.reshape(years, cities, -1), settings.persons, random), 2)
    # Cities that pay well draw older and more educated persons, so raw wages overstate their premia.
    level = np.tanh(2 * (premia.mean(2) - premia.mean((1, 2))[:, None]))[year, city]
    age = 40 + 10 * level + settings.age_spread * random.uniform(-1, 1, size)
    college, woman = random.random(size) < 0.4 + 0.3 * level, random.random(size) < 0.5
    log_wage = (
        premia[year, city, np.minimum(industry, industries - 1)]
        + (0.3 + 0.03 * year) * college
        - 0.15 * woman
        + 0.012 * (age - 40)
        - 0.0004 * (age - 40) ** 2
        + settings.selection * _unlikeliness(stocks)[year, city, birthplace, family]
        + random.normal(0, 0.4, size)
    )

    def named(codes: Ints, names: list[str], where: np.ndarray | bool = True) -> pd.Categorical:
        return pd.Categorical.from_codes(np.where(where, codes, -1), names)

    places = [*(f"State {k + 1}" for k in range(_STATES)), *(f"Country {k + 1}" for k in range(_COUNTRIES))]
    education = named(college.astype(int), ["High school", "College"])
    persons = {
        "year": _LAST_YEAR - 10 * (years - 1 - year),
        "city": named(city, [f"City {k + 1:03}" for k in range(cities)]),
        "industry": named(industry, [f"Industry {k + 1:03}" for k in range(industries)], employed),
        "employed": employed.astype(np.int8),
        "wage": np.where(employed, np.exp(log_wage).round(2), np.nan),
        "weight": (stocks.sum((2, 3))[year, city] / settings.persons).round(2),
        "sex": named(woman.astype(int), ["M", "F"]),
        "education": education,
        "age": age.round(2),
        "birthplace": named(birthplace, places),
        "state": named(city % _STATES, places[:_STATES]),
        "immigrant": (birthplace >= _STATES).astype(np.int8),
        "family": named(family, ["Single", "Married"]),
        "skill_group": education,
        "industry_group": named(industry % 2, ["Traded", "Local"], employed),
        "sector": named(industry * _SECTORS // industries, [f"Sector {k + 1}" for k in range(_SECTORS)], employed),
        "small_firm": (random.random(size) < 0.3).astype(np.int8),
    }
    return Cities(pd.DataFrame(persons), premia)


def _labor_markets(settings: CitySettings, random: np.random.Generator) -> tuple[Floats, Floats, Floats]:
    """Jobs per person and premia, by year, city and industry, and each city's demand shocks by later year."""
    shape = cities, industries = settings.cities, settings.industries
    own, congestion = settings.wage_elasticity, settings.congestion
    mix = np.exp(random.normal(0, 0.55, shape))
    rates = [0.58 * mix / mix.sum(1, keepdims=True)]
    premia = [2.6 + np.linspace(-0.3, 0.3, industries) + random.normal(0, 0.05, (cities, 1))]
    booms = random.normal(0, 0.05, (settings.years - 1, cities))
    for boom in booms:
        shares = rates[-1] / rates[-1].sum(1, keepdims=True)
        national_pay, national_growth = (
            settings.national_shocks * spread * _standardized(random.normal(size=industries)) for spread in (0.15, 0.4)
        )
        demand = boom[:, None] + random.normal(0, 0.1, shape)
        pay = national_pay + _SPILLOVER * (shares @ national_pay)[:, None]
        pay += settings.endogeneity * demand + random.normal(0, 0.02, shape)
        growth = national_growth + own * (pay - national_pay) + demand
        # The city's employment rate moves every industry's jobs alike, so its fixed point has a closed form.
        feedback = congestion + own * _TIGHTNESS
        first_round = np.log((shares * np.exp(growth)).sum(1, keepdims=True))
        tightening = (first_round - first_round.mean()) / (1 - feedback)
        rates.append(rates[-1] * np.exp(growth - first_round + tightening))
        premia.append(premia[-1] + pay + _TIGHTNESS * tightening)
        if not rates[-1].sum(1).max() < 1:
            raise InputError(
                "A simulated city has more jobs than persons. In labor_demand_simulation, lower congestion, "
                "national_shocks or years."
            )
    return np.array(rates), np.array(premia), booms


def _populations(booms: Floats, random: np.random.Generator) -> Floats:
    """By year, city, birthplace and family. The married are likelier to live where they were born."""
    cities = booms.shape[1]
    stock = np.exp(random.normal(0, 0.3, (cities, _STATES + _COUNTRIES, 1))) * [0.035, 0.015]
    stock[:, _STATES:] *= np.exp(random.normal(0, 0.7, (cities, _COUNTRIES, 1)))
    stock[np.arange(cities), np.arange(cities) % _STATES] = np.outer(random.uniform(0.5, 1.5, cities), [0.15, 0.4])
    stocks = [500_000 * stock]
    for boom in booms:
        waves = np.append(np.zeros(_STATES), 0.5 * _standardized(random.normal(size=_COUNTRIES)))
        stocks.append(stocks[-1] * np.exp((boom + random.normal(0, 0.05, cities))[:, None] + waves)[..., None])
    return np.array(stocks)


def _unlikeliness(stocks: Floats) -> Floats:
    """For natives, the share of their like who chose otherwise between staying and leaving."""
    _, cities, places, _ = stocks.shape
    home = (np.arange(cities)[:, None] % _STATES == np.arange(places))[..., None]
    stayers, born = (stocks * home).sum(1, keepdims=True), stocks.sum(1, keepdims=True)
    return np.where(home, 1 - stayers / born, stayers.sum(3, keepdims=True) / born.sum(3, keepdims=True))


def _sampled(sizes: Floats, persons: int, random: np.random.Generator) -> Ints:
    """Each person's position on the last axis, drawn in proportion to `sizes` in each year and city."""
    counts = random.multinomial(persons, sizes / sizes.sum(2, keepdims=True))
    drawn = np.repeat(np.arange(counts.size) % counts.shape[2], counts.ravel())
    return random.permuted(drawn.reshape(-1, persons), axis=1).ravel()


def _standardized(values: Floats) -> Floats:
    return (values - values.mean()) / values.std()
