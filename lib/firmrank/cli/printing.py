"""A command's short result, on standard output."""

from collections.abc import Iterable

from typer import echo


def show(lines: Iterable[tuple[str, str]]) -> None:
    for label, text in lines:
        echo(f"{label:<14}{text}")
