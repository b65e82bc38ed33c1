"""Stata, SPSS, Parquet and GraphML files as tables of text. A labelled code is given as its label."""

import io
import re
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from epinet_engine.core.errors import InputError, Problem
from epinet_engine.io.files import InputFile
from epinet_engine.io.parsing.sheet_extents import MOST_COLUMNS
from epinet_engine.io.parsing.workbooks import cell_text

MOST_CELLS = 200_000_000
_MARKS = {
    "Stata": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00",
    "SPSS": rb"\$FL[23]@",
    "Parquet": rb"PAR1[\x00-\x1f]",
    "GraphML": rb"(?s)(\xef\xbb\xbf)?\s*(<[?!].*)?<graphml\b",
}


def typed_kind(data: bytes) -> str:
    """The name of the format, or "" for any other."""
    return next((kind for kind, mark in _MARKS.items() if re.match(mark, data[:2_000])), "")


def typed_tables(file: InputFile) -> dict[str, pd.DataFrame]:
    """By sheet: a GraphML file has its nodes and its edges, and the others one table called ""."""
    kind = typed_kind(file.data)
    readers: dict[str, Callable[[InputFile], dict[str, pd.DataFrame]]]
    readers = {"Stata": _stata, "SPSS": _spss, "Parquet": _parquet, "GraphML": _graphml}
    try:
        with warnings.catch_warnings(action="ignore"):
            tables = readers[kind](file)
        return {
            sheet: pd.DataFrame({str(name): _texts(column) for name, column in table.items()})
            for sheet, table in tables.items()
        }
    except (InputError, MemoryError):
        raise
    except Exception as error:  # these libraries have no one error for a damaged file
        message = f"This {kind} file is damaged, or of a kind that cannot be read."
        raise InputError(Problem(message, "Export it again, or save it as CSV.", file.name)) from error


def _stata(file: InputFile) -> dict[str, pd.DataFrame]:
    with pd.read_stata(io.BytesIO(file.data), iterator=True) as reader:
        return {"": reader.read(order_categoricals=False)}


def _spss(file: InputFile) -> dict[str, pd.DataFrame]:
    import pyreadstat

    table: Any
    table, about = pyreadstat.read_sav(io.BytesIO(file.data), user_missing=True)
    for name in table:
        labels: Mapping[Any, str] = about.variable_value_labels.get(name, {})
        codes = table[name]
        if labels or name in about.missing_ranges:
            table[name] = _texts(codes).mask(codes.isin(labels), codes.map(labels))
        for span in about.missing_ranges.get(name, ()):
            if isinstance(span, dict) and pd.api.types.is_numeric_dtype(codes):
                table[name] = table[name].mask(codes.between(span["lo"], span["hi"]), "unknown")
    return {"": table}


def _parquet(file: InputFile) -> dict[str, pd.DataFrame]:
    from pyarrow import parquet

    stored = parquet.ParquetFile(io.BytesIO(file.data))
    about = stored.metadata
    if about.num_columns > MOST_COLUMNS or about.num_rows * about.num_columns > MOST_CELLS:
        message = f"The table has over {MOST_COLUMNS:,} columns or {MOST_CELLS:,} cells."
        raise InputError(Problem(message, "Keep only the period and the columns that you need.", file.name))
    table = stored.read().to_pandas(integer_object_nulls=True)
    return {"": table.reset_index(drop=not any(table.index.names))}


def _graphml(file: InputFile) -> dict[str, pd.DataFrame]:
    import networkx as nx

    if b"<!ENTITY" in file.data:
        raise InputError(Problem("This GraphML file defines XML entities.", "Export it without them.", file.name))
    graph = nx.read_graphml(io.BytesIO(file.data), force_multigraph=True)
    node, edge = (graph.graph.get(f"{part}_default", {}) for part in ("node", "edge"))
    # igraph numbers its nodes n0, n1, ... and keeps people's own ids as an attribute.
    own = next((key for key in ("id", "name") if all(key in data for data in graph.nodes.values())), "")
    numbered = own and all(re.fullmatch(r"n[0-9]+", name) for name in graph)
    ids = {name: cell_text(data[own]) if numbered else name for name, data in graph.nodes.items()}
    nodes = [{"id": "", **node, **data} | {"id": ids[name]} for name, data in graph.nodes.items()]
    edges = [{"source": ids[a], "target": ids[b], **edge, **data} for a, b, data in graph.edges(data=True)]
    return {"nodes": pd.DataFrame(nodes, dtype=object), "edges": pd.DataFrame(edges, dtype=object)}


def _texts(column: pd.Series) -> pd.Series:
    if column.dtype == "float32":  # widened, 0.1 would gain digits
        column = column.astype("str").astype(float)
    if pd.api.types.is_integer_dtype(column) or isinstance(column.dtype, pd.StringDtype):
        return column.astype("str").fillna("")
    codes, values = pd.factorize(column)
    if isinstance(values, pd.DatetimeIndex):
        words = values.astype("str").tolist()
    else:
        words = [cell_text(value) for value in values.tolist()]
    return pd.Series(pd.array([*words, ""], dtype="str").take(codes), column.index)
