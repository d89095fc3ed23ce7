"""Identifiers and codes, which are text whatever they look like."""

from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from firmrank.inputs.values.cells import AmbiguityError, as_text, holds, is_number, is_text, null_where

_EXACT_BELOW = {pa.float32(): 2.0**24, pa.float64(): 2.0**53}
# How pandas and others write a double.
_WITH_POINT = r"^(\d+)\.0$"


def has_point(sample: pa.Array) -> bool:
    return is_text(sample) and bool(pc.all(pc.match_substring_regex(sample, _WITH_POINT)).as_py())


@dataclass(frozen=True)
class Identifier:
    """Where one file stores identifiers as numbers and another as text, the numbers get their zeros back."""

    digits: int = 0
    setting: str | None = None
    """Given while `digits` is our own inference, which every text identifier must then bear out."""
    drops_point: bool = False
    """Whether 123.0 is the number 123, because one column has only that form and another does not."""

    @classmethod
    def shared_by(cls, samples: Sequence[pa.Array], digits: int | None, setting: str) -> "Identifier":
        samples = [sample for sample in samples if sample.null_count < len(sample)] or samples
        pointed = [has_point(sample) for sample in samples]
        drops_point = any(pointed) and not all(pointed)
        if digits is not None:
            return cls(digits, None, drops_point)
        texts = [sample for sample in samples if is_text(sample)]
        if not texts or not (drops_point or any(is_number(sample) for sample in samples)):
            return cls()
        padded = [text.filter(pc.match_substring_regex(text, r"^0\d+$")) for text in texts]
        return cls(max(pc.max(pc.binary_length(text)).as_py() or 0 for text in padded), setting, drops_point)

    def learn(self, values: pa.Array) -> "Identifier":
        return self

    def __call__(self, values: pa.Array) -> pa.Array:
        if is_number(values):
            return self._from_numbers(values)
        text = as_text(values)
        if self.drops_point:
            whole = pc.utf8_lpad(pc.replace_substring_regex(text, _WITH_POINT, r"\1"), self.digits, "0")
            text = pc.if_else(pc.match_substring_regex(text, _WITH_POINT), whole, text)
        if self.setting is not None:
            numerals = text.filter(pc.ascii_is_decimal(text))
            as_stored = pc.utf8_lpad(pc.utf8_ltrim(numerals, "0"), max(self.digits, 1), "0")
            if pc.any(pc.not_equal(numerals, as_stored)).as_py():
                raise AmbiguityError(
                    "has identifiers with leading zeros and no one width, while another file stores them as "
                    f"numbers, so they cannot be matched for sure. Store them all as text, or set {self.setting}.",
                    "",
                )
        if holds(text, b"E+"):
            # A spreadsheet has rounded these, which would merge thousands of workers into one.
            return null_where(pc.match_substring_regex(text, r"^\d[.,]\d+E\+\d\d$"), text)
        return text

    def _from_numbers(self, values: pa.Array) -> pa.Array:
        if pa.types.is_floating(values.type):
            values = null_where(pc.is_inf(values), values)
            if (pc.max(pc.abs(values)).as_py() or 0) >= _EXACT_BELOW[values.type]:
                raise AmbiguityError(
                    "stores identifiers as floating-point numbers too long to be exact, so different ones may "
                    "have become equal. Export them again as text.",
                    "",
                )
            values = null_where(pc.not_equal(pc.floor(values), values), values)
        text = as_text(values)
        return pc.utf8_lpad(text, self.digits, "0") if self.digits else text


@dataclass(frozen=True)
class Code:
    """Text. A code stored as a number is padded to the first of `widths` that it fits, as FIPS codes are."""

    widths: tuple[int, ...] = ()

    def learn(self, values: pa.Array) -> "Code":
        return self

    def __call__(self, values: pa.Array) -> pa.Array:
        text = as_text(values)
        if holds(text, b".0") and pc.all(pc.match_substring_regex(text, _WITH_POINT)).as_py():
            return self(text.cast(pa.float64()))
        if is_number(values):
            length, unpadded = pc.binary_length(text), text
            for width in reversed(self.widths):
                text = pc.if_else(pc.less_equal(length, width), pc.utf8_lpad(unpadded, width, "0"), text)
        return text
