"""How much of a lasting change in value added reaches stayers' earnings (equations 12 and 13)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from firmrank.analysis.evidence import Findings
from firmrank.analysis.tidy import from_rows
from firmrank.arrays import Bools, Floats, Ints, ratio
from firmrank.errors import InputError
from firmrank.studies.rent_sharing.accounts import Accounts
from firmrank.studies.rent_sharing.bootstrap import FEWEST_BLOCKS, Bootstrap, standard_error, with_error
from firmrank.studies.rent_sharing.model import elasticity
from firmrank.studies.rent_sharing.settings import RentSharing
from firmrank.studies.rent_sharing.shift_share import shift_share
from firmrank.studies.rent_sharing.stayers import Stayers, demeaned, group_mean

FIRM, MARKET = "Firm", "Market"
INTERNAL, OTHER_FIRMS, ALL_FIRMS = "Own growth", "Growth of the other firms", "Growth of all its firms"
USERS, SHIFT_SHARE = "Column instrument", "Shift-share"
# Markets' means have so little noise that few markets can give a low F and yet a sharp estimate.
_SHARP = 0.05
_FEW_MARKETS = 20
_DUST = 1e-10


@dataclass(frozen=True)
class Fit:
    rate: Floats
    """By draw."""
    first_stage: float
    """F, clustered. Zero if the instrument predicts nothing, or has the wrong sign for an internal one."""
    firms: int

    def or_nothing(self, is_usable: bool) -> "Fit":
        return self if is_usable else Fit(np.full_like(self.rate, np.nan), self.first_stage, self.firms)


@dataclass(frozen=True)
class PassThrough:
    firm: Floats
    """γ, by draw and broad market."""
    market: Floats
    """Υ, by draw. NaN if the data do not tell."""
    findings: Findings


@dataclass(frozen=True)
class _Regressions:
    stayers: Stayers
    bootstrap: Bootstrap

    def of_firms(self, instrument: Floats, rows: Bools | bool = True, *, is_internal: bool = False) -> Fit:
        """On deviations from the mean of the market and year."""
        return self._fit(instrument, self.stayers.peers, self.stayers.firm, rows, is_internal)

    def of_markets(self, instrument: Floats, *, is_internal: bool = False) -> Fit:
        """On deviations from the mean of the year."""
        return self._fit(instrument, self.stayers.column, self.stayers.market, True, is_internal)

    def _fit(self, instrument: Floats, effects: Ints, clusters: Ints, rows: Bools | bool, is_internal: bool) -> Fit:
        stayers, used = self.stayers, rows & np.isfinite(instrument)
        firm, weights, effects, clusters = stayers.firm[used], stayers.spells[used], effects[used], clusters[used]
        shock, value_added, earnings = (
            demeaned(values[used], effects, weights) for values in (instrument, *stayers.long_differences)
        )
        shock[np.abs(shock) < _DUST * (1 if is_internal else np.abs(instrument[used]).max(initial=0))] = 0
        reduced, first = (self.bootstrap.total(firm, weights * shock * own) for own in (earnings, value_added))
        strength, n_clusters = 0.0, len(np.unique(clusters))
        if n_clusters >= FEWEST_BLOCKS and (first[0] if is_internal else abs(first[0])) > 0:
            residual = value_added - shock * first[0] / (weights @ shock**2)
            scores = np.bincount(clusters, weights * shock * residual)
            strength = first[0] ** 2 / max(scores @ scores * n_clusters / (n_clusters - 1), _DUST * first[0] ** 2)
        return Fit(ratio(reduced, first), float(strength), len(np.unique(firm)))


def pass_through(
    stayers: Stayers, accounts: Accounts, person_years: Floats, bootstrap: Bootstrap, settings: RentSharing
) -> PassThrough:
    """`person_years`, by draw and broad market, weight the mean of the firm-level rates."""
    regressions, warnings = _Regressions(stayers, bootstrap), list[str]()
    pooled = regressions.of_firms(stayers.shock, is_internal=True)
    if not _is_strong(pooled, settings):
        raise InputError(
            f"The first stage is weak: among {pooled.firms:,} firms, a year's growth in value added does not predict "
            f"lasting growth (F is {pooled.first_stage:.1f}, and rent_sharing.min_first_stage is "
            f"{settings.min_first_stage:g}). Pass-through needs lasting shocks that differ between the firms of a "
            "market. Check the column value_added, or add firms or years."
        )
    by_broad = _by_broad_market(regressions, pooled, accounts, person_years[0] > 0, settings, warnings)
    firm = Fit(ratio((by_broad * person_years).sum(axis=1), person_years.sum(axis=1)), pooled.first_stage, pooled.firms)

    everyone = group_mean(stayers.shock, stayers.peers, stayers.spells)
    spells = np.bincount(stayers.peers, stayers.spells)[stayers.peers]
    others = (everyone * spells - stayers.shock * stayers.spells) / (spells - stayers.spells)
    markets = {
        name: _if_telling(regressions.of_markets(shock, is_internal=True), settings)
        for name, shock in ((OTHER_FIRMS, others), (ALL_FIRMS, everyone))
    }
    market = markets[OTHER_FIRMS if settings.leave_own_firm_out else ALL_FIRMS]
    warnings += _market_warnings(market, len(np.unique(stayers.market)), settings)

    fits = {(FIRM, INTERNAL): firm, **{(MARKET, name): fit for name, fit in markets.items()}}
    external = _external(regressions, accounts, settings, warnings)
    summary = {
        "firm": firm.rate[0],
        "market": market.rate[0],
        "standard_errors": {"firm": standard_error(firm.rate), "market": standard_error(market.rate)},
        "first_stage": {"firm": firm.first_stage, "market": market.first_stage},
        "external": {level.lower(): fit.rate[0] for (level, _), fit in external.items()},
    }
    table = from_rows(
        [_row(*names, fit) for names, fit in sorted((fits | external).items(), key=lambda own: own[0][0])]
    )
    findings = Findings({"pass_through": table}, summary={"pass_through": summary}, warnings=warnings)
    return PassThrough(by_broad, market.rate, findings)


def _is_strong(fit: Fit, settings: RentSharing) -> bool:
    return fit.first_stage > 0 and fit.first_stage >= settings.min_first_stage


def _if_telling(fit: Fit, settings: RentSharing) -> Fit:
    return fit.or_nothing(_is_strong(fit, settings) or (fit.first_stage >= 1 and standard_error(fit.rate) < _SHARP))


def _by_broad_market(
    regressions: _Regressions, pooled: Fit, accounts: Accounts, used: Bools, settings: RentSharing, warnings: list[str]
) -> Floats:
    stayers, weak = regressions.stayers, 0
    rates = np.repeat(pooled.rate[:, None], len(used), axis=1)
    for broad in np.flatnonzero(used) if used.sum() > 1 else []:
        fit = regressions.of_firms(stayers.shock, accounts.broad_of_market[stayers.market] == broad, is_internal=True)
        if _is_strong(fit, settings):
            rates[:, broad] = np.where(np.isnan(fit.rate), pooled.rate, fit.rate)
        else:
            weak += 1
    if weak:
        warnings.append(
            f"{weak:,} of {used.sum():,} broad markets have no stayers or a weak first stage, so they take the "
            "firm-level pass-through of all markets together."
        )
    return rates


def _market_warnings(market: Fit, n_markets: int, settings: RentSharing) -> Iterator[str]:
    if n_markets < FEWEST_BLOCKS:
        yield (
            f"There is no market-level pass-through: it takes stayers in {FEWEST_BLOCKS} markets, and there are "
            f"{n_markets}. Standard errors are from a bootstrap over firms."
        )
        return
    weak = f"first stage is weak (F is {market.first_stage:.1f} over {n_markets:,} markets)"
    if np.isnan(market.rate[0]):
        yield f"There is no market-level pass-through: its {weak}. It takes lasting shocks to many whole markets."
    elif not _is_strong(market, settings):
        yield f"The market-level {weak}. That rate may be further off than its standard error suggests."
    if n_markets < _FEW_MARKETS:
        yield f"Standard errors rest on only {n_markets} markets, and may be too small."


def _external(
    regressions: _Regressions, accounts: Accounts, settings: RentSharing, warnings: list[str]
) -> dict[tuple[str, str], Fit]:
    cells, fits = (regressions.stayers.firm, regressions.stayers.column), {}
    if accounts.instrument is not None:
        fits[FIRM, USERS] = regressions.of_firms(accounts.instrument[cells])
    if (exposure := shift_share(accounts)) is not None:
        fits[MARKET, SHIFT_SHARE] = regressions.of_markets(exposure[cells])
    for (_, name), fit in fits.items():
        if not _is_strong(fit, settings):
            which = "The column instrument" if name == USERS else "The shift-share instrument"
            warnings.append(f"{which} has a weak first stage (F is {fit.first_stage:.1f}), so it gives no estimate.")
    return {names: fit.or_nothing(_is_strong(fit, settings)) for names, fit in fits.items()}


def _row(level: str, instrument: str, fit: Fit) -> dict[str, object]:
    return {
        "level": level,
        "instrument": instrument,
        **with_error("pass_through", fit.rate),
        **with_error("elasticity", elasticity(fit.rate)),
        "first_stage": fit.first_stage,
        "firms": fit.firms,
    }
