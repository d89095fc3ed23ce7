"""However a file is misread, nothing that a check shows has a worker's identifier."""

import itertools

import pytest

import firmrank
from support.intake import wage_records

RECORDS = wage_records(12)
STYLES = {
    "ssn": lambda k: f"{123_450_000 + 1013 * k}",
    "dashed": lambda k: f"123-45-{6000 + k}",
    "pik": lambda k: "".join("A8KQM9XZ7"[(k * k + j * (k + 1) + j // 3) % 9] for j in range(8)) + "ABCDEFGHJKLMNPQ"[k],
    "short": lambda k: f"w{k + 100}",
}


def shown(path, ids, **options):
    inspection = firmrank.check(path, **options)
    text = f"{inspection} {inspection.problem} {inspection.row_counts.to_pylist()}".replace(str(path), "")
    assert [worker for worker in ids if worker in text] == []
    return inspection


@pytest.fixture(params=STYLES)
def records(request):
    return RECORDS.assign(worker_id=RECORDS["worker_id"].astype(int).map(STYLES[request.param]))


def test_shifted_rows(records, tmp_path):
    ids = {*records["worker_id"]}
    stranger = max(ids)
    rest = records[records["worker_id"] != stranger].to_csv(index=False)
    shifted = [f"x,f,{stranger},1,5", f"x,f,2004,{stranger},5", f"x,f,2004,1,{stranger} f", f"{stranger},f,2004"]
    (path := tmp_path / "wages.csv").write_text(rest + "\n".join(shifted) + "\n")
    assert shown(path, ids).problem
    assert len(shown(path, ids, settings={"input.max_unreadable": 1}).warnings) >= 4


@pytest.mark.parametrize("header", [None, True])
def test_files_without_a_header(records, header, tmp_path):
    records.to_csv(path := tmp_path / "wages.csv", index=False, header=False)
    settings = {} if header is None else {"input.header": header}
    assert shown(path, {*records["worker_id"]}, settings=settings).problem
    shown(path, {*records["worker_id"]}, settings=settings, columns={name: k + 1 for k, name in enumerate(records)})


def test_swapped_mappings(records, tmp_path):
    records.assign(state="IL").to_csv(path := tmp_path / "wages.csv", index=False)
    for other in ("firm_id", "year", "quarter", "earnings", "state"):
        swap = dict(itertools.permutations(("worker_id", other)))
        shown(path, {*records["worker_id"]}, columns=swap)
