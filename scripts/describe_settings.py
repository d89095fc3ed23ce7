"""Write conf/defaults.toml and the manual's tables of settings from their classes. `make settings` runs this."""

import datetime
import json
import sys
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from firmrank.config.loading import sections
from firmrank.config.section import Section
from firmrank.studies.catalog import NAMES, find_study

ROOT = Path(__file__).resolve().parents[1]
MARKER = "<!-- `make settings` writes the rest of this page. -->\n"

_HEADER = """\
# Every setting, at its default. `make settings` writes this file.
# Copy what you want to change into a file of your own, and give that as --config FILE.toml.
# A setting that is commented out is unset by default.

[columns]
# Your name, or the number from 1, for each of our columns that your files call something else.
# worker_id = "pik"
"""
_KINDS = {
    bool: "true or false",
    int: "integer",
    float: "number",
    str: "text",
    tuple: "list",
    dict: "table",
    datetime.date: "date",
}
_LIMITS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def as_toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {as_toml(item)}" for key, item in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False)


def default(field: FieldInfo) -> Any:
    return field.get_default(call_default_factory=True)


def description(field: FieldInfo) -> str:
    return " ".join((field.description or "").split())


def kind(annotation: Any) -> str:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        return ", ".join(f"`{as_toml(choice)}`" for choice in arguments)
    if origin in (Union, UnionType):
        return " or ".join(kind(member) for member in arguments if member is not NoneType)
    return kind(arguments[0]) if origin is Annotated else _KINDS[origin or annotation]


def allowed(field: FieldInfo) -> str:
    limits = [
        f" {sign} {getattr(rule, name):g}"
        for name, sign in _LIMITS.items()
        for rule in field.metadata
        if hasattr(rule, name)
    ]
    return kind(field.annotation) + ",".join(limits)


def toml_lines() -> Iterator[str]:
    for name, section in sections().items():
        yield f"\n[{name}]"
        for key, field in section.model_fields.items():
            comment = f"{description(field)} ({allowed(field)})".replace("`", "")
            yield from textwrap.wrap(comment, 110, initial_indent="# ", subsequent_indent="# ")
            yield f"# {key} =" if default(field) is None else f"{key} = {as_toml(default(field))}"


def markdown_lines(described: Mapping[str, type[Section]], heading: str = "##") -> Iterator[str]:
    for name, section in described.items():
        yield f"\n{heading} {name}\n\n| Setting | Default | Values | Meaning |\n|---|---|---|---|"
        for key, field in section.model_fields.items():
            shown = "unset" if default(field) is None else f"`{as_toml(default(field))}`"
            cells = (f"`{name}.{key}`", shown, allowed(field), description(field))
            yield "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def with_tables(page: Path, lines: Iterator[str]) -> str:
    return page.read_text(encoding="utf-8").partition(MARKER)[0] + MARKER + "\n".join(lines) + "\n"


def current_texts(studies: Iterable[str] = NAMES) -> dict[Path, str]:
    page = ROOT / "docs" / "settings.md"
    texts = {
        ROOT / "conf" / "defaults.toml": _HEADER + "\n".join(toml_lines()) + "\n",
        page: with_tables(page, markdown_lines(sections())),
    }
    for name in studies:
        own = {key: section for key, section in sections(find_study(name).settings).items() if key not in sections()}
        page = ROOT / "docs" / "studies" / f"{name}.md"
        texts[page] = with_tables(page, markdown_lines(own, "###"))
    return texts


if __name__ == "__main__":
    for path, text in current_texts(sys.argv[1:] or NAMES).items():
        path.write_text(text, encoding="utf-8")
