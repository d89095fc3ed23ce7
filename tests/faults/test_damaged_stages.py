import os


def truncate(file):
    """With its time kept, as by a copy that broke off."""
    before = file.stat()
    os.truncate(file, before.st_size // 2)
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_stages_with_a_truncated_file_are_done_again_and_the_others_reused(out):
    assert out.recover() == set()
    for pattern in ("histories-*/*/part-*", "counts0-*/*/0.arrow", "pay0-*/done.json"):
        truncate(next((out.path / "stages").glob(pattern)))
    reused = out.recover()
    assert reused.isdisjoint({"Read and shuffle", "Count flows", "Pay effects"})
    assert reused >= {"Relabelled firms", "Dominant jobs", "Displacement weights", "Transitions", "Analysis"}
    assert out.recover() >= reused | {"Read and shuffle", "Count flows", "Pay effects"}
