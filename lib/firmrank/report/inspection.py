"""What `firmrank check` found, as data and as text."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import pyarrow as pa

from firmrank.inputs.description import Description, Meaning

_MOST_LINES = 60
_MOST_COLUMNS = 14
_MATCHED = {
    "workers": "workers have a row in the workers input",
    "firms": "firms have a row in the firms input",
    "successors": "successor links start at a firm in the records",
}


@dataclass(frozen=True)
class Inspection:
    """It holds whatever was found before a `problem`. Print it for the text of `firmrank check`."""

    files: dict[str, dict[str, Description]]
    """By input and file."""
    years: list[int]
    """The sample years."""
    records: pa.Table
    """By `state` and `period`, inside the window or not."""
    matches: dict[str, tuple[int, int]]
    """By input: how many matched, and of how many."""
    row_counts: pa.Table
    warnings: list[str]
    problem: str | None
    """What would stop a run."""

    def __str__(self) -> str:
        sections = {name: [*_files(files), *self._rows(name)] for name, files in self.files.items()}
        sections |= {
            "Sample years": [f"{self.years[0]} to {self.years[-1]}"] if self.years else [],
            "Records": _shortened(list(self._by_year())),
            "States": _shortened(list(self._by_state())),
            "Matches": [
                f"{n:,} of {of:,} {_MATCHED[name]} ({n / of:.1%})" for name, (n, of) in self.matches.items() if of
            ],
            "Warnings": self.warnings,
            "Result": ["A run would stop." if self.problem else "A run would accept these inputs."],
        }
        blocks = (
            "\n".join(f"{'' if k else title:<14}{line}" for k, line in enumerate(lines))
            for title, lines in sections.items()
        )
        return "\n\n".join(filter(None, blocks))

    def _rows(self, input_name: str) -> Iterator[str]:
        for row in self.row_counts.to_pylist():
            if row["input"] == input_name:
                kind = "" if row["kind"] == "total" else f"{row['kind']}: "
                column = f" ('{row['column']}')" if row["column"] else ""
                yield f"{row['rows']:>14,}  {kind}{row['reason']}{column}"

    def _by_year(self) -> Iterator[str]:
        totals: dict[str, int] = defaultdict(int)
        for row in self.records.to_pylist():
            totals[row["period"]] += row["records"]
        quarterly = any(len(period) > 4 for period in totals)
        if quarterly:
            yield " " * 4 + "".join(f"{f'Q{number}':>13}" for number in range(1, 5))
        for year, periods in groupby(totals, key=lambda period: period[:4]):
            cells = {period[-1] if quarterly else "": f"{totals[period]:,}" for period in periods}
            yield year + "".join(f"{cells.get(key, '-'):>13}" for key in ("1234" if quarterly else [""]))

    def _by_state(self) -> Iterator[str]:
        states = self.records.group_by("state").aggregate([("period", "min"), ("period", "max"), ("records", "sum")])
        if any(states["state"].to_pylist()):
            for row in states.sort_by("state").to_pylist():
                yield f"{row['state'] or 'none':<6}{row['period_min']} to {row['period_max']}{row['records_sum']:>15,}"


def _files(files: dict[str, Description]) -> Iterator[str]:
    """Files that were understood alike are told once."""
    alike = defaultdict(list)
    for name, description in files.items():
        alike[description].append(name)
    for description, names in alike.items():
        yield names[0] + (f" and {len(names) - 1:,} more" if len(names) > 1 else "")
        yield f"{description.format}; layout: {description.layout or 'not recognised'}"
        yield from _shortened([_column(meaning) for meaning in description.columns], _MOST_COLUMNS)


def _column(meaning: Meaning) -> str:
    return f"  {meaning.ours:<14}'{meaning.theirs}'" + (f", {meaning.convention}" if meaning.convention else "")


def _shortened(lines: list[str], most: int = _MOST_LINES) -> list[str]:
    return lines if len(lines) <= most else [*lines[: most - 2], f"  ({len(lines) - most + 1:,} more)", lines[-1]]
