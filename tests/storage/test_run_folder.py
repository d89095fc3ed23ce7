import json

import numpy as np
import pytest

from firmrank.errors import InputError
from firmrank.storage.filesystem import resolve
from firmrank.storage.run_folder import FORMAT_VERSION, find_run, new_run, read_manifest, to_json


@pytest.fixture
def out(tmp_path):
    return resolve(tmp_path)


def published(out):
    with new_run(out) as run:
        run.publish({})
    return run


def test_a_run_becomes_latest_only_once_it_is_published(out):
    first = published(out)
    with new_run(out) as second:
        second.write_json("summary.json", {})
        assert find_run(out) == first.location
        with pytest.raises(InputError, match="no finished run"):
            find_run(second.location)
        second.publish({})
    assert (out / "LATEST").read_bytes().decode() == second.id != first.id
    assert find_run(out) == second.location
    assert find_run(first.location) == first.location


@pytest.mark.parametrize("failure", [RuntimeError, KeyboardInterrupt])
def test_a_failed_run_leaves_the_last_one_and_nothing_of_its_own(out, failure):
    def fail():
        with new_run(out) as run:
            run.write_json("summary.json", {})
            (run.scratch / "part").write_bytes(b"records")
            raise failure

    first = published(out)
    with pytest.raises(failure):
        fail()
    assert find_run(out) == first.location
    assert (out / "runs").children() == [first.location]
    assert (out / "work").children() == []


def test_a_file_cannot_be_the_output_folder(out):
    (out / "file").write_bytes(b"")
    with pytest.raises(InputError, match="Choose another --out"):
        published(out / "file")


@pytest.mark.parametrize(
    ("content", "message"),
    [("{", "damaged"), ("[]", "damaged"), (json.dumps({"format_version": FORMAT_VERSION + 1}), "Upgrade firmrank")],
)
def test_a_manifest_that_cannot_be_read_is_explained(out, content, message):
    (out / "manifest.json").write_bytes(content.encode())
    with pytest.raises(InputError, match=message):
        read_manifest(out)


def test_json_holds_plain_numbers_and_nulls():
    content = {"n": np.int64(3), "shares": (np.float64(0.5), np.nan), "nested": {"bound": np.inf}}
    assert json.loads(to_json(content)) == {"n": 3, "shares": [0.5, None], "nested": {"bound": None}}
