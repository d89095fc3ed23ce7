import pandas as pd

import firmrank
from firmrank.cli import main
from support.faults import KILLED, assert_same_answer, contents, flags, suffer


def test_a_killed_ingest_leaves_the_store_as_it_was(economy, undisturbed, tmp_path, capfd):
    wages, store = pd.read_parquet(economy / "wages.parquet"), tmp_path / "store"
    is_late = wages["year"] >= 2004
    wages[is_late].to_parquet(tmp_path / "late.parquet")
    wages[~is_late].to_parquet(tmp_path / "early.parquet")
    firmrank.ingest(tmp_path / "early.parquet", workers=economy / "workers.parquet", store=store)
    before, status = contents(store), str(firmrank.status(store))
    command = ["ingest", "--store", str(store), "--wages", str(tmp_path / "late.parquet")]

    for target in ("/bucket=2/", "/versions/"):
        ending = suffer("kill_before_rename", target, command)
        assert ending.code == KILLED, ending.said
        assert any((store / "locks").glob("ingest.*"))
        assert before.items() < contents(store).items()
        assert str(firmrank.status(store)) == status

    assert main(command) == 0
    assert "Waiting for" not in capfd.readouterr().err
    firmrank.prune(store)
    assert len(list((store / "records").iterdir())) == 2
    assert main(["run", "--store", str(store), "--out", str(tmp_path / "out"), *flags()]) == 0
    assert_same_answer(firmrank.load(tmp_path / "out"), undisturbed)
