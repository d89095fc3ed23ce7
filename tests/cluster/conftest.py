import signal
from pathlib import Path

import pytest

from cluster.minicluster import minicluster
from cluster.submitting import Submitter

CHECKOUT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def cluster(tmp_path_factory):
    # Without this, a terminated test run would leave its containers running.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with minicluster(CHECKOUT / "build" / "minicluster", tmp_path_factory.mktemp("hadoop")) as running:
        yield running


@pytest.fixture(scope="session")
def submit(cluster):
    dist = CHECKOUT / "dist"
    return Submitter(cluster, dist, cluster.put(dist / "environment.tar.gz", "/apps/environment.tar.gz"))
