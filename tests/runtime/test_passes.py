import pyarrow as pa

from firmrank.runtime.passes import run_passes, through, together
from firmrank.runtime.sums import add_up


class CountedBlocks:
    def __init__(self, *blocks):
        self.blocks, self.passes = blocks, 0

    def tally(self, function):
        self.passes += 1
        return add_up(function(block) for block in self.blocks)


def total(of):
    sums = yield lambda block: {"a/b": pa.table({"key": [0], "sum": [float(sum(map(of, block)))]})}
    return sums["a/b"]["sum"][0].as_py()


def squares_about_the_mean(n):
    mean = (yield from total(float)) / n
    return (yield from total(lambda x: (x - mean) ** 2))


def test_calculations_share_passes_and_keep_their_own_sums():
    blocks = CountedBlocks([1, 2], [3, 6])
    calculations = {
        "squares": squares_about_the_mean(4),
        "even": through(lambda block: [x for x in block if x % 2 == 0], squares_about_the_mean(2)),
        "nested": together({k: total(lambda x, k=k: k * x) for k in range(12)}),
        "plain": 7,
    }
    expected = {"squares": 4 + 1 + 0 + 9, "even": 4 + 4, "nested": {k: 12 * k for k in range(12)}, "plain": 7}
    assert run_passes(blocks, together(calculations)) == expected
    assert blocks.passes == 2
