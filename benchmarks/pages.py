"""Measured tables go into the docs as they are, so that no figure is copied by hand."""

from collections.abc import Iterable, Sequence
from pathlib import Path

_DOCS = Path(__file__).parents[1] / "docs"
_START, _END = "<!-- measured: start -->", "<!-- measured: end -->"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def read_section(page: str) -> str:
    return (_DOCS / page).read_text(encoding="utf-8").partition(_START)[2].partition(_END)[0]


def write_section(page: str, text: str) -> None:
    path = _DOCS / page
    before, _, rest = path.read_text(encoding="utf-8").partition(_START)
    path.write_text(f"{before}{_START}\n\n{text}\n\n{_END}{rest.partition(_END)[2]}", encoding="utf-8")
