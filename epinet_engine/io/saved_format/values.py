"""Plain values as strict JSON holds them. A reader raises ValueError when it meets the wrong kind."""

import math
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

Entry = dict[str, Any]  # one object of the manifest
_Given = TypeVar("_Given")
_Made = TypeVar("_Made")


def require(holds: object, what: str) -> None:
    if not holds:
        raise ValueError(what)


def optional(convert: Callable[[_Given], _Made], value: _Given | None) -> _Made | None:
    return None if value is None else convert(value)


def write_number(value: float) -> float | str:
    return float(value) if math.isfinite(value) else str(float(value))


def write_numbers(values: Mapping[str, float]) -> Entry:
    return {name: write_number(value) for name, value in values.items()}


def read_number(value: Any) -> float:
    require(type(value) in (int, float) or value in ("nan", "inf", "-inf"), "a number is not a number")
    return float(value)


def read_numbers(values: Any) -> dict[str, float]:
    return {name: read_number(value) for name, value in values.items()}


def read_flag(value: Any) -> bool:
    require(isinstance(value, bool), "a flag is neither true nor false")
    return bool(value)


def read_text(value: Any) -> str:
    require(isinstance(value, str), "a text is not text")
    return str(value)


def read_texts(values: Any) -> tuple[str, ...]:
    require(isinstance(values, list), "a list is not a list")
    return tuple(map(read_text, values))
