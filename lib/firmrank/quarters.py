"""Quarters are numbered 4 x year + quarter - 1, so that neighbours differ by one."""

from typing import Any


def quarter_number(year: Any, quarter: Any) -> Any:
    """For integers, or arrays of them."""
    return 4 * year + quarter - 1


def quarter_label(number: int) -> str:
    return f"{number // 4} Q{number % 4 + 1}"
