"""Time `firmrank rank` on a local file, and count the Spark engine's products on weakly linked regions.

With --pytwoway, that package ranks the same regions. It needs an environment of its own, from pytwoway.txt.
"""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import FIRMRANK, measure, print_machine

import firmrank

_PEER = """
import json, sys, time
import bipartitepandas as bpd, numpy as np, pandas as pd, pytwoway as tw
started = time.perf_counter()
flows = pd.read_csv(sys.argv[1])
firms = np.repeat(flows[["origin", "destination"]].to_numpy(), flows["count"], axis=0)
rows = {"i": np.repeat(np.arange(len(firms)), 2), "j": firms.ravel(), "y": 0.0, "t": np.tile([0, 1], len(firms))}
cleaning = bpd.clean_params({"connectedness": "strongly_connected", "verbose": False})
moves = bpd.BipartiteDataFrame(pd.DataFrame(rows)).clean(cleaning).to_eventstudy()
estimator = tw.SorkinEstimator()
estimator.fit(moves)
print(json.dumps([time.perf_counter() - started, estimator.V_EE.tolist()]))
"""


def random_pairs(n_pairs: int) -> pd.DataFrame:
    random = np.random.default_rng(0)
    size = random.lognormal(0, 1.3, n_pairs // 15)
    ends = random.choice(len(size), (2, n_pairs), p=size / size.sum())
    origin, destination = (pd.Series(end).map("{:012}".format) for end in ends)
    return pd.DataFrame({"origin": origin, "destination": destination, "count": random.integers(1, 5, n_pairs)})


def weakly_linked_regions(n_regions: int, size: int) -> tuple[pd.DataFrame, np.ndarray]:
    """A ring of regions, three links between each two. Flows are in the ratio of the firms' x, so log x is known."""
    random, firm = np.random.default_rng(0), np.arange(n_regions * size)
    x = random.integers(1, 5, len(firm)) * np.repeat(random.integers(1, 4, n_regions), size)
    one = np.tile(firm, 6)
    other = one // size * size + random.integers(size, size=len(one))
    other[: len(firm)] = firm // size * size + (firm + 1) % size
    region = np.repeat(np.arange(n_regions), 3)
    here, there = (own * size + random.integers(size, size=len(own)) for own in (region, (region + 1) % n_regions))
    origin, destination = np.r_[one, here, other, there], np.r_[other, there, one, here]
    flows = pd.DataFrame({"origin": origin, "destination": destination, "count": x[destination]})
    return flows[origin != destination], np.log(x) - np.log(x).mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pairs", type=int, default=1_000_000)
    parser.add_argument("--regions", type=int, default=50)
    parser.add_argument("--pytwoway", metavar="PYTHON", help="a Python that has pytwoway")
    given = parser.parse_args()
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        file, out = Path(folder, "flows.csv"), Path(folder, "out")
        rank = [*FIRMRANK, "rank", f"--flows={file}", f"--out={out}"]
        random_pairs(given.pairs).to_csv(file, index=False)
        seconds = measure(rank).seconds
        java = "with" if firmrank.load(out).manifest["spark_version"] else "without"
        print(f"{given.pairs:,} pairs in a CSV file: {seconds:.1f} s, {java} Java\n", flush=True)

        flows, truth = weakly_linked_regions(given.regions, 200)
        flows.to_csv(file, index=False)
        print(f"{given.regions} regions, {len(truth):,} firms{'s':>12}{'products':>10}{'error':>10}")
        for engine in ("driver", "spark"):
            seconds = measure([*rank, f"--set=graph.engine={engine}"]).seconds
            results = firmrank.load(out)
            error = np.abs(results.firms["flow_value"] - truth[results.firms["firm_id"].astype(int)]).max()
            products = results.manifest["solvers"]["flow_values"]["products"]
            print(f"{'firmrank, ' + engine:<26}{seconds:>10.1f}{products:>10}{error:>10.0e}", flush=True)
        if given.pytwoway:
            peer = measure([given.pytwoway, "-c", _PEER, str(file)])
            found = np.array(json.loads(peer.printed.splitlines()[-1])[1])
            # It renumbers the firms, so the sorted values are compared, which can only flatter it.
            error = np.abs(np.sort(found - found.mean()) - np.sort(truth)).max()
            print(f"{'pytwoway, defaults':<26}{peer.seconds:>10.1f}{'':>10}{error:>10.0e}")


if __name__ == "__main__":
    main()
