"""Where the gaps between `study wage-setting` and the tables of Flinn, Mabli and Mullins (2017) may come from.

Each part changes one thing and prints the result. None of the changes is in the study itself.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from firmrank.arrays import Floats
from firmrank.studies.wage_setting.entry import Market, free_entry
from firmrank.studies.wage_setting.equilibrium import Equilibrium, solve
from firmrank.studies.wage_setting.experiments import Economy
from firmrank.studies.wage_setting.ladder import Ladder, middles, running_total
from firmrank.studies.wage_setting.model_moments import model_moments
from firmrank.studies.wage_setting.moments import DISTRIBUTIONS, PERCENTILES, deciles_of
from firmrank.studies.wage_setting.settings import Model, StudySettings
from firmrank.studies.wage_setting.steady_state import SteadyState

TABLE_3 = Model()
TABLE_7 = Equilibrium.with_reservation(TABLE_3, 0.787).model


class Exchanged(Ladder):
    """Its wages are those of equation 34 with 1 − p_R in the place of p_R. Values and mobility are unchanged."""

    @property
    def credits(self) -> Floats:
        model = self.model
        rate = model.offer_rate_employed * (1 - model.bargaining_share) * (1 - model.bargaining_power)
        return self.rungs - self.rungs[0] + rate * running_total(middles(self.better_match) * np.diff(self.values))


def exchanged(model: Model) -> Equilibrium:
    solved = solve(model)
    own = solved.ladder
    return replace(
        solved, ladder=Exchanged(model, own.offers, own.floor, own.rungs, own.better_match, own.better_posting)
    )


def bargained_wages() -> pd.DataFrame:
    rows = {}
    for share in (0.074, 0.5, 1):
        model = TABLE_3.but(bargaining_share=share)
        rows[share] = Economy(model, [SteadyState.of(exchanged(model))] * len(model.abilities)).figures
    return pd.DataFrame(rows).loc[["mean_wage_bargaining", "log_wage_variance_bargaining", "log_wage_variance"]]


def deciles() -> pd.DataFrame:
    cases = {"table 3's b": solve(TABLE_3), "table 7's θ*": solve(TABLE_7), "and exchanged": exchanged(TABLE_7)}
    found = {case: model_moments(own, 24) for case, own in cases.items()}
    rows = {
        (sample, case): [found[case][name] for name in deciles_of(sample)] for sample in DISTRIBUTIONS for case in cases
    }
    return pd.DataFrame(rows, index=PERCENTILES).T


def at_the_papers_vacancies() -> pd.DataFrame:
    effort, rows = TABLE_3.offer_rate_employed / TABLE_3.offer_rate_unemployed, {}
    for wage, rate, share in ((7.82, 0.10, 0.31), (11.72, 0.06, 0.48)):
        model = TABLE_3.but(offer_rate_unemployed=rate, offer_rate_employed=effort * rate, bargaining_share=share)
        rows[wage] = Economy.of(model, wage).figures
    return pd.DataFrame(rows)


def mixes() -> pd.DataFrame:
    cases = {f"ψ = {own}": TABLE_3.but(cost_curvature=own) for own in (0.05, 0.1, 0.15)} | {"table 7's θ*": TABLE_7}
    rows = {
        case: {
            (condition, wage): free_entry(Market.of(model), wage, as_printed=printed).market.model.bargaining_share
            for condition, printed in (("ours", False), ("printed", True))
            for wage in StudySettings().minimum_wages
        }
        for case, model in cases.items()
    }
    return pd.DataFrame(rows).T


def main() -> None:
    ladder = solve(TABLE_3).ladder
    surplus = np.mean(TABLE_3.abilities) * -np.diff(ladder.better_match) @ middles(ladder.values)
    print(f"Table 7's reservation match needs b = {TABLE_7.unemployment_flow:.3f}.")
    print(f"The whole surplus of a meeting with a worker out of work is {surplus:.0f}.")
    for title, table in (
        ("Table 6, with the shares exchanged in equation 34", bargained_wages),
        ("Table 5", deciles),
        ("Table 11, at the paper's offer rates and mix", at_the_papers_vacancies),
        ("The share of vacancies that bargain (tables 11, 15 and 16)", mixes),
    ):
        print(f"\n{title}\n{table().round(4).to_string()}", flush=True)


if __name__ == "__main__":
    main()
