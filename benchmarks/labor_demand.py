"""Monte Carlo of `study labor-demand`: bias, and coverage with and without the correction for estimated premia.

`uncorrected` and `corrected` are the coverage of the estimate plus or minus about two such errors, and `interval` is
that of the interval that a run reports, all among the draws in which IV is shown. `shown amiss` is the share of all
draws that show an interval without the truth in it.
"""

import argparse
import time

import numpy as np
import pyarrow as pa

from firmrank.studies.labor_demand.cells import WageEquation
from firmrank.studies.labor_demand.demand import Demand
from firmrank.studies.labor_demand.markets import markets_of
from firmrank.studies.labor_demand.passes import InProcess
from firmrank.studies.labor_demand.settings import CitySettings, DemandSettings
from firmrank.studies.labor_demand.simulate import simulate_cities, true_values
from firmrank.studies.labor_demand.survey import count_labels, survey_of

SIZE = {"cities": 100, "industries": 6, "years": 4, "persons": 800}
DESIGNS = {
    "usual": {},
    # Ages differ far more between cities than within them, so the wage equation's error matters.
    "noisy": {"age_spread": 0.3, "selection": 0},
    # The conditional F is near 10, so the draws in which IV is shown are a biased few.
    "marginal": {"national_shocks": 0.45, "selection": 0},
}
COLUMNS = ["year", "city", "industry", "employed", "wage", "weight", "sex", "education", "age"]
FOR_SELECTION = ["birthplace", "state", "immigrant", "family"]


def estimate(world: CitySettings, settings: DemandSettings) -> Demand:
    columns = COLUMNS + FOR_SELECTION * (world.selection > 0)
    table = pa.Table.from_pandas(simulate_cities(world).persons[columns].astype({"employed": bool}))
    kinds = {field.name: pa.string() for field in table.schema if pa.types.is_dictionary(field.type)}
    kinds["immigrant"] = pa.bool_()
    table = table.cast(pa.schema({field.name: kinds.get(field.name, field.type) for field in table.schema}))
    persons = InProcess([{"persons": table}])
    equation = WageEquation(survey_of(persons.tally(count_labels)), columns, world.selection > 0)
    return markets_of(persons, equation, settings.min_cell)[None].demand(settings)


def report(demands: list[Demand], truth: dict[str, float]) -> None:
    fits = [demand.iv for demand in demands if demand.iv]
    print(f"median conditional F {np.median([demand.strength for demand in demands]):.1f}")
    print(f"IV withheld in {len(demands) - len(fits)} of {len(demands)} draws")
    print(f"OLS wage elasticity: median {np.median([demand.ols.coefficient(0).estimate for demand in demands]):.3f}")
    if not fits:
        return
    headings = ("truth", "median", "s.d.", "s.e.", "uncorrected", "corrected", "interval", "shown amiss")
    print(f"{'IV':<16}" + "".join(f"{heading:>12}" for heading in headings))
    for k, (name, true) in enumerate(truth.items()):
        found = [(fit.regression, one) for fit in fits if (one := fit.coefficient(k) if k < 2 else fit.city_elasticity)]
        values, errors, critical = np.array(
            [(one.estimate, one.standard_error, own.critical_value) for own, one in found]
        ).T
        plain = np.array([own.standard_errors[k] if k < 2 else np.nan for own, _ in found])
        misses = sum(not one.low <= true <= one.high for _, one in found)
        shares = [np.mean(np.abs(values - true) <= critical * own) for own in (plain, errors)]
        shares += [1 - misses / len(found), misses / len(demands)]
        figures = [f"{figure:.3f}" for figure in (true, np.median(values), values.std(), np.median(errors))]
        figures += ["" if k == 2 and not j else f"{share:.1%}" for j, share in enumerate(shares)]
        print(f"{name:<16}" + "".join(f"{figure:>12}" for figure in figures))
    rejected = np.mean([demand.overidentification[1] < 0.05 for demand in demands if demand.overidentification])
    print(f"Hansen's test rejects at 5% in {rejected:.1%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=200)
    parser.add_argument("--designs", nargs="+", choices=DESIGNS, default=list(DESIGNS))
    parser.add_argument("--cluster", choices=["city_year", "city"], default="city_year")
    arguments = parser.parse_args()
    settings = DemandSettings(cluster=arguments.cluster)
    for name in arguments.designs:
        started = time.process_time()
        worlds = [CitySettings(**SIZE, **DESIGNS[name], seed=seed) for seed in range(arguments.draws)]
        demands = [estimate(world, settings) for world in worlds]
        print(f"\n{name}: {time.process_time() - started:.0f} s of CPU")
        report(demands, true_values(worlds[0]))


if __name__ == "__main__":
    main()
