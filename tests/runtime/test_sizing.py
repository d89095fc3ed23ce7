import pytest

from firmrank.runtime import sizing
from firmrank.runtime.sizing import GIB, MIB, Machine


@pytest.mark.parametrize(
    ("membership", "limits"),
    [
        (
            "0::/job/step",
            {"job/memory.max": GIB, "job/step/memory.max": "max", "job/cpu.max": "50000 100000"},
        ),
        (
            "2:memory:/job\n1:cpu,cpuacct:/job",
            {
                "memory/job/memory.limit_in_bytes": GIB,
                "cpu,cpuacct/cpu.cfs_quota_us": 100000,
                "cpu,cpuacct/cpu.cfs_period_us": 100000,
            },
        ),
    ],
)
def test_a_containers_limits_bind(tmp_path, membership, limits):
    files = {
        "proc/self/cgroup": membership,
        **{f"sys/fs/cgroup/{name}": text for name, text in limits.items()},
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert sizing.this_machine(tmp_path) == Machine(1, GIB)


@pytest.mark.parametrize("machine", [Machine(2, 2 * GIB), Machine(64, 8 * GIB), Machine(16, 256 * GIB)])
def test_the_heap_leaves_most_memory_to_python(machine):
    cores = sizing.local_cores(machine)
    assert 1 <= cores <= min(machine.cores, machine.memory_bytes / GIB)
    small, large = (sizing.heap_bytes(machine, cores, size) for size in (0, 1000 * GIB))
    assert 450 * MIB < small <= large < machine.memory_bytes / 2


def test_partitions_come_in_whole_waves():
    sizes = [0, 4 * sizing.PARTITION_BYTES, 4 * sizing.PARTITION_BYTES + 1]
    assert [sizing.shuffle_partitions(4, size) for size in sizes] == [4, 4, 8]
