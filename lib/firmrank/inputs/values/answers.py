"""Answers to a question of yes or no, such as whether someone is employed."""

import re
from dataclasses import dataclass

import pyarrow as pa

from firmrank.inputs.values.cells import each_distinct

_ANSWERS = {
    **dict.fromkeys(("1", "true", "t", "yes", "y", "employed"), True),
    **dict.fromkeys(("0", "false", "f", "no", "n", "unemployed", "not employed", "not in labor force"), False),
}


@dataclass(frozen=True)
class YesOrNo:
    def learn(self, values: pa.Array) -> "YesOrNo":
        return self

    def __call__(self, values: pa.Array) -> pa.Array:
        return each_distinct(values, lambda text: _ANSWERS.get(re.sub(r"[.,]0+$", "", text.casefold())), pa.bool_())
