import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from firmrank.errors import FirmrankError
from firmrank.storage import locks
from firmrank.storage.filesystem import resolve
from support.stores import RECORDS, assert_holds, ingest


class WouldWaitError(Exception):
    pass


def impatient(folder, kind):
    def refuse(message):
        raise WouldWaitError(message)

    return locks.locked(resolve(folder), kind, refuse)


def held(folder, kind, machine="elsewhere", pid=1, age=0):
    file = folder / "locks" / f"{kind}.{machine}.{pid}.0"
    file.parent.mkdir(exist_ok=True)
    file.touch()
    os.utime(file, (time.time() - age,) * 2)
    return file


@pytest.mark.parametrize(("one", "other"), [("ingest", "ingest"), ("prune", "run"), ("prune", "ingest")])
def test_jobs_that_could_harm_each_other_wait(tmp_path, one, other):
    for first, second in (one, other), (other, one):
        with impatient(tmp_path, first), pytest.raises(WouldWaitError, match=first), impatient(tmp_path, second):
            pass
    assert list((tmp_path / "locks").iterdir()) == []


def test_runs_work_beside_each_other_and_an_ingest(tmp_path):
    with impatient(tmp_path, "run"), impatient(tmp_path, "ingest"), impatient(tmp_path, "run"):
        assert len(list((tmp_path / "locks").iterdir())) == 3


def test_a_dead_holder_on_this_machine_blocks_nothing(tmp_path):
    with subprocess.Popen([sys.executable, "-c", ""]) as process:
        pass
    file = held(tmp_path, "ingest", locks._machine(), process.pid)
    with impatient(tmp_path, "ingest"):
        assert not file.exists()


def test_a_holder_elsewhere_is_alive_until_its_heartbeat_is_stale(tmp_path):
    held(tmp_path, "ingest")
    with pytest.raises(WouldWaitError), impatient(tmp_path, "ingest"):
        pass
    file = held(tmp_path, "ingest", age=2 * locks.STALE_SECONDS)
    with impatient(tmp_path, "ingest"):
        assert not file.exists()


def test_a_stalled_run_loses_its_lock_to_a_prune_but_not_to_a_run(tmp_path):
    with impatient(tmp_path, "run") as stalled:
        os.utime(stalled.file.local_path, (0, 0))
        with impatient(tmp_path, "run"):
            stalled.confirm()
        with impatient(tmp_path, "prune"), pytest.raises(FirmrankError, match="stalled"):
            stalled.confirm()


def test_the_heartbeat_renews_the_lock(tmp_path, monkeypatch):
    file, finished, beats = held(tmp_path, "ingest", age=1000), threading.Event(), iter([False, True])
    monkeypatch.setattr(finished, "wait", lambda _: next(beats))
    locks._beat(resolve(file), finished)
    with pytest.raises(WouldWaitError), impatient(tmp_path, "ingest"):
        pass


def test_two_ingests_at_once_both_count(tmp_path):
    halves = [RECORDS[RECORDS["year"] < 2003], RECORDS[RECORDS["year"] >= 2003]]
    with ThreadPoolExecutor(2) as pool:
        assert sorted(done.version for done in pool.map(lambda half: ingest(tmp_path, half), halves)) == [1, 2]
    assert_holds(tmp_path, RECORDS)
