"""A panel and firms' accounts drawn from equations 4 to 6, with the true values."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, ndtri

from firmrank.arrays import Floats, Ints
from firmrank.studies.rent_sharing import model
from firmrank.studies.rent_sharing.settings import Simulation

_FIRST_YEAR, _TYPES, _CLASSES, _INDUSTRIES_EACH = 2001, 20, 10, 2
# Standard deviations. Shocks are in log value added, and near those of the paper's table A.4.
_QUALITY, _PREMIUM, _SKILL_RETURN = 0.45, 0.12, 0.12
_FIRM_SHOCK, _MARKET_SHOCK, _INDUSTRY_SHOCK = 0.15, 0.07, 0.09
_VALUE_ADDED_NOISE, _EARNINGS_NOISE = 0.17, 0.12
_NOISE_PERSISTENCE = 0.15
_MEAN_PREMIUM, _SORTING, _GROWTH, _TAX_LEVEL = 10.6, 0.45, 0.02, 2.0
_WIN_CHANCE, _WIN_SIZE = 0.1, 0.25


@dataclass(frozen=True)
class Simulated:
    inputs: dict[str, pd.DataFrame]
    truth: dict[str, float]
    """By the path of each figure's estimate in the summary."""
    firms: pd.DataFrame
    """Each firm's true premium, return to skill and productivity."""


def simulate(settings: Simulation) -> Simulated:
    """Markets are large: the firms here are too few to move their market's wage index."""
    random, n_firms, n_years = np.random.default_rng(settings.seed), settings.n_firms, settings.years
    n_industries = _INDUSTRIES_EACH * len(settings.rho)
    market_size = random.lognormal(0, 1.0, settings.n_regions * n_industries)
    market = random.choice(len(market_size), n_firms, p=market_size / market_size.sum())
    # Firms are in order of pay, which `_careers` relies on.
    market = market[np.argsort(random.normal(0, 0.5, len(market_size))[market] + random.normal(size=n_firms))]
    region, industry = np.divmod(market, n_industries)
    broad, score = industry // _INDUSTRIES_EACH, _normal_grid(_CLASSES)[np.arange(n_firms) * _CLASSES // n_firms]
    skill_return, quality = 1 + _SKILL_RETURN * score, _QUALITY * _normal_grid(_TYPES)

    exponent = 1 - settings.tax_progressivity
    rho, returns = np.array(settings.rho)[broad], np.array(settings.returns_to_scale)[broad]
    market_elasticity = np.full(n_firms, exponent * settings.beta)
    elasticity = market_elasticity / rho
    firm_rate, market_rate = 1 / (1 + elasticity), 1 / (1 + market_elasticity)
    wins = random.random((n_firms, n_years)) < _WIN_CHANCE
    own = _walk(random.normal(0, _FIRM_SHOCK, wins.shape) + _WIN_SIZE * (wins - _WIN_CHANCE))
    shared = _walk(random.normal(0, _MARKET_SHOCK, (len(market_size), n_years)))[market]
    shared += _walk(random.normal(0, _INDUSTRY_SHOCK, (n_industries, n_years)))[industry]
    lasting, passing = _MEAN_PREMIUM + _PREMIUM * score, firm_rate[:, None] * own + market_rate[:, None] * shared

    # A shock scales a firm's workforce and keeps its mix (corollary 3). Amenities are whatever gives that mix.
    mix = np.exp(_SORTING * np.outer(score, quality / _QUALITY) - (_SORTING * score[:, None]) ** 2 / 2)
    size = random.lognormal(0, 0.4, (n_firms, 1)) * np.exp(own + shared - passing)
    chances = mix.T[None] * size.T[:, None]
    chances /= chances.sum(axis=2, keepdims=True)
    units = np.einsum("txj,jx->jt", chances, np.exp(np.outer(skill_return, quality))) * settings.n_workers / _TYPES
    log_bill = lasting[:, None] + passing + np.log(units)
    log_value_added = log_bill - np.log(returns / model.labor_wedge(elasticity))[:, None]

    kind = random.integers(_TYPES, size=settings.n_workers)
    firm, years = _careers(chances, kind, settings.move_rate, random), np.arange(n_years)
    worker = np.broadcast_to(quality[kind, None], firm.shape)
    net = (
        lasting[firm] + skill_return[firm] * worker + passing[firm, years] + _noise(firm.shape, _EARNINGS_NOISE, random)
    )
    born = _FIRST_YEAR - random.integers(24, max(62 - n_years, 26), settings.n_workers)
    age = (_FIRST_YEAR + years - born[:, None] - 40) / 40
    ageing, trend = -0.9 * age**2 + 0.4 * age**3, _GROWTH * (years - years.mean())
    earnings = np.exp(net + ageing - ageing.mean() + trend)

    panel = {"worker_id": np.arange(len(kind))[:, None], "firm_id": firm, "year": _FIRST_YEAR + years}
    accounts = {
        "firm_id": np.arange(n_firms)[:, None],
        "year": _FIRST_YEAR + years,
        "value_added": np.exp(log_value_added + trend + _noise(wins.shape, _VALUE_ADDED_NOISE, random)),
        "wage_bill": np.exp(log_bill + trend),
        "instrument": wins.astype(float),
    }
    labels = {"market": market, "broad_market": broad, "industry": industry, "region": region}
    inputs = {
        "panel": _frame(panel | {"earnings": earnings, "net_income": _TAX_LEVEL * earnings**exponent}),
        "firm_years": _frame(accounts | {name: codes[:, None] + 1 for name, codes in labels.items()}),
        "workers": pd.DataFrame({"worker_id": np.arange(len(kind)), "birth_year": born}),
    }

    person_years = np.bincount(firm.ravel(), minlength=n_firms)
    paid = np.bincount(firm.ravel(), earnings.ravel(), n_firms)
    profits = (np.exp(log_value_added) - np.exp(log_bill)).sum(axis=1)
    spread = np.cov([worker.ravel() * skill_return[firm].mean(), lasting[firm].ravel()]) / net.var()
    truth = {
        "pass_through.firm": np.average(firm_rate, weights=person_years),
        "pass_through.market": market_rate[0],
        "tax.progressivity": settings.tax_progressivity,
        "parameters.beta": settings.beta,
        "parameters.rho": np.average(rho, weights=person_years),
        "parameters.returns_to_scale": np.average(returns, weights=person_years),
        "rents.firm.share_of_earnings": np.average(firm_rate, weights=paid),
        "rents.firm.share_of_profits": np.average(
            model.firms_rent_share(elasticity, elasticity, returns), weights=profits
        ),
        "earnings.variance_shares.worker": spread[0, 0],
        "earnings.variance_shares.firm": spread[1, 1],
        "earnings.variance_shares.sorting": 2 * spread[0, 1],
    }
    productivity = (log_value_added - returns[:, None] * np.log(units)).mean(axis=1)
    firms = pd.DataFrame({"premium": lasting, "skill_return": skill_return, "productivity": productivity})
    return Simulated(inputs, {name: float(value) for name, value in truth.items()}, firms)


def _careers(chances: Floats, kind: Ints, move_rate: float, random: np.random.Generator) -> Ints:
    """By worker and year, so that each year's workers of each type are spread over firms as `chances` says.

    Firms lie on a circle in order of pay, each with an arc as long as its chance. A mover goes round by up to a
    half, which keeps the spread. Better workers more often go up, which is what identifies θ. Then firms that
    shrink let workers go to firms that grow.
    """
    firm = np.empty((len(kind), len(chances)), np.int32)
    for own in range(chances.shape[1]):
        rows = np.flatnonzero(kind == own)
        upward = expit(2 * _normal_grid(chances.shape[1])[own])
        place = random.choice(chances.shape[2], len(rows), p=chances[0, own])
        firm[rows, 0] = place
        for year in range(1, len(chances)):
            before, now = chances[year - 1, own], chances[year, own]
            edges, moving = np.cumsum(before), np.flatnonzero(random.random(len(rows)) < move_rate)
            inside, length, direction = random.random((3, len(moving)))
            point = edges[place[moving]] - inside * before[place[moving]] + np.sign(upward - direction) * length / 2
            place[moving] = np.searchsorted(edges[:-1], point % 1)
            leaving, growth = random.random(len(rows)) > (now / before)[place], (now - before).clip(min=0)
            place[leaving] = random.choice(len(now), leaving.sum(), p=growth / growth.sum())
            firm[rows, year] = place
    return firm


def _normal_grid(points: int) -> Floats:
    grid = ndtri((np.arange(points) + 0.5) / points)
    return grid / grid.std()


def _walk(shocks: Floats) -> Floats:
    """Around each row's own mean, so that a lasting premium is also the average one."""
    level = shocks.cumsum(axis=1)
    return level - level.mean(axis=1, keepdims=True)


def _noise(shape: tuple[int, ...], size: float, random: np.random.Generator) -> Floats:
    shocks = random.normal(0, size, (shape[0], shape[1] + 1))
    return shocks[:, 1:] + _NOISE_PERSISTENCE * shocks[:, :-1]


def _frame(columns: dict[str, np.ndarray]) -> pd.DataFrame:
    return pd.DataFrame(dict(zip(columns, map(np.ravel, np.broadcast_arrays(*columns.values())), strict=True)))
