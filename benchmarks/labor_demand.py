"""Monte Carlo of `study labor-demand`: bias, and coverage with and without the correction for estimated premia."""

import argparse
import time

import numpy as np
import pyarrow as pa

from firmrank.inputs import ledger
from firmrank.studies.labor_demand.cells import WageEquation
from firmrank.studies.labor_demand.demand import Demand
from firmrank.studies.labor_demand.markets import markets_of
from firmrank.studies.labor_demand.passes import InProcess
from firmrank.studies.labor_demand.settings import CitySettings, DemandSettings
from firmrank.studies.labor_demand.simulate import simulate_cities, true_values
from firmrank.studies.labor_demand.survey import count_labels, survey_of

SIZE = {"cities": 100, "industries": 6, "years": 4, "persons": 500}
DESIGNS = {
    "usual": {},
    # Ages differ far more between cities than within them, so the wage equation's error matters.
    "noisy": {"age_spread": 0.3, "selection": 0},
    "weak": {"national_shocks": 0.1, "selection": 0},
}
COLUMNS = ["year", "city", "industry", "employed", "wage", "weight", "sex", "education", "age"]
FOR_SELECTION = ["birthplace", "state", "immigrant", "family"]


def estimate(world: CitySettings, settings: DemandSettings) -> Demand:
    columns = COLUMNS + FOR_SELECTION * (world.selection > 0)
    table = pa.Table.from_pandas(simulate_cities(world).persons[columns].astype({"employed": bool}))
    kinds = {field.name: pa.string() for field in table.schema if pa.types.is_dictionary(field.type)}
    kinds["immigrant"] = pa.bool_()
    table = table.cast(pa.schema({field.name: kinds.get(field.name, field.type) for field in table.schema}))
    persons = InProcess([{"persons": table, "ledger": ledger.EMPTY}])
    equation = WageEquation(survey_of(persons.tally(count_labels)), columns, world.selection > 0)
    return markets_of(persons, equation, settings.min_cell)[None].demand(settings)


def report(demands: list[Demand], truth: dict[str, float]) -> None:
    fits = [demand.iv for demand in demands if demand.iv]
    print(f"median conditional F {np.median([demand.strength for demand in demands]):.1f}")
    print(f"IV withheld in {len(demands) - len(fits)} of {len(demands)} draws")
    print(f"OLS wage elasticity: median {np.median([demand.ols.coefficient(0).estimate for demand in demands]):.3f}")
    if not fits:
        return
    print(f"{'IV':<18}{'truth':>8}{'median':>8}{'s.d.':>8}{'s.e.':>8}{'covers':>8}{'uncorrected':>13}")
    for k, (name, true) in enumerate(truth.items()):
        found = [one for fit in fits if (one := fit.coefficient(k) if k < 2 else fit.city_elasticity)]
        values, errors = np.array([(one.estimate, one.standard_error) for one in found]).T
        covers = np.mean([one.low <= true <= one.high for one in found])
        line = f"{name:<18}{true:8.3f}{np.median(values):8.3f}{values.std():8.3f}{np.median(errors):8.3f}{covers:8.1%}"
        if k < 2:
            reaches = [fit.regression.critical_value * fit.regression.standard_errors[k] for fit in fits]
            line += f"{np.mean(np.abs(values - true) <= reaches):13.1%}"
        print(line)
    rejected = np.mean([demand.overidentification[1] < 0.05 for demand in demands if demand.overidentification])
    print(f"Hansen's test rejects at 5% in {rejected:.1%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=300)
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
