import pytest

from firmrank.errors import InputError
from firmrank.simulate.folder import SimulationFolder
from firmrank.storage.filesystem import resolve

NAMES = ["truth.json", "wages.parquet"]


@pytest.fixture
def simulated(tmp_path):
    folder = SimulationFolder(resolve(tmp_path))
    with folder.writing("wages.parquet") as location:
        (location / "part-0").write_bytes(b"simulated")
    with folder.writing("truth.json") as location:
        location.write_bytes(b"{}")
    return tmp_path


def test_an_earlier_simulation_goes_and_other_files_stay(simulated):
    (simulated / "notes.txt").write_text("mine")
    SimulationFolder(resolve(simulated)).clear(NAMES)
    assert not any((simulated / name).exists() for name in NAMES)
    assert (simulated / "notes.txt").exists()


@pytest.mark.parametrize("part", ["part-0", "part-1"])
def test_data_put_into_a_simulation_is_refused_and_nothing_goes(simulated, part):
    (simulated / "wages.parquet" / part).write_text("real wage records")
    with pytest.raises(InputError, match=r"wages\.parquet.*another folder"):
        SimulationFolder(resolve(simulated)).clear(NAMES)
    assert all((simulated / name).exists() for name in NAMES)


def test_what_a_killed_simulation_left_goes(tmp_path):
    never_finished = SimulationFolder(resolve(tmp_path)).writing("wages.parquet")
    (never_finished.__enter__() / "part-0").write_bytes(b"half")
    SimulationFolder(resolve(tmp_path)).clear(NAMES)
    assert not (tmp_path / "wages.parquet").exists()


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(InputError, match="is a file"):
        SimulationFolder(resolve(tmp_path / "out")).clear(NAMES)
