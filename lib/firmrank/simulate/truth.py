"""The firms as a user would see them, and the answers that an estimator should find."""

from typing import Any

import numpy as np
import pyarrow as pa

from firmrank.simulate.labels import firm_ids, padded
from firmrank.simulate.worker_types import SEX
from firmrank.simulate.world import World


def firms_table(world: World) -> pa.Table:
    """A relabelled firm has a row under each of its identifiers."""
    firm = np.concatenate([np.arange(world.settings.n_firms), world.relabelled])
    return pa.table(
        {
            "firm_id": firm_ids(np.arange(len(firm))),
            "industry": padded(world.attributes.industry[firm], 4),
            "county": padded(world.attributes.county[firm], 5),
            "state": padded(world.attributes.state[firm], 2),
            "name": padded(firm, 1, "Simulated firm "),
        }
    )


def true_firms_table(world: World) -> pa.Table:
    """One row for each firm, under its final identifier. Pooled figures are means over the types."""
    market, n_firms = world.market, world.settings.n_firms
    codes = np.arange(n_firms)
    columns = {"firm_id": firm_ids(codes), "pay_effect": market.pay_effect}
    for suffix, types in {"": slice(None), "_f": SEX == "F", "_m": SEX == "M"}.items():
        employment = market.employment[types].sum(axis=0)
        columns[f"value{suffix}"] = market.value[types].mean(axis=0)
        columns[f"offer_share{suffix}"] = market.offer_share[types].mean(axis=0)
        columns[f"employment_share{suffix}"] = employment / employment.sum()
    first_code = world.reported_code(codes, np.zeros_like(codes))
    columns["former_id"] = firm_ids(first_code).take(pa.array(codes, mask=first_code == codes))
    return pa.table(columns)


def true_parameters(world: World) -> dict[str, Any]:
    """Moments are weighted by steady-state employment."""
    settings, market = world.settings, world.market
    moments = np.cov(market.value.mean(axis=0), market.pay_effect, aweights=market.employment.sum(axis=0))
    women, men = (market.employment[sex == SEX].sum(axis=0) for sex in "FM")
    return {
        "delta": settings.delta,
        "rho": settings.rho,
        "offer_rate": settings.offer_rate,
        "rent_share": float(moments[0, 1] ** 2 / (moments[0, 0] * moments[1, 1])),
        "employment_rate": float(market.employment.sum(axis=1).mean()),
        "sex_sorting_gap": float((men / men.sum() - women / women.sum()) @ market.pay_effect),
        "relabelled_firms": len(world.relabelled),
        "settings": settings.model_dump(),
    }
