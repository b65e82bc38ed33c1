"""Arrays as `.npy` members of the zip, named after their contents so that equal ones are stored once."""

import hashlib
import io
import math
import zipfile
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from epinet_engine.io.saved_format.values import Entry, optional, read_text, require


class TooLarge(Exception):
    pass


class ArrayWriter:
    def __init__(self) -> None:
        self.members: dict[str, bytes] = {}
        self.size = 0  # as an `ArrayReader` will count it

    def array(self, values: NDArray[Any]) -> str:
        buffer = io.BytesIO()
        np.lib.format.write_array(buffer, np.asarray(values), version=(1, 0), allow_pickle=False)
        data = buffer.getvalue()
        name = f"arrays/{hashlib.sha256(data).hexdigest()[:32]}.npy"
        self.members[name] = data
        self.size += len(data)
        return name

    def table(self, frame: pd.DataFrame) -> Entry:
        columns = [{"name": str(name), **self._column(column)} for name, column in frame.items()]
        return {"rows": len(frame), "columns": columns}

    def _column(self, column: pd.Series) -> Entry:
        if isinstance(column.dtype, pd.BooleanDtype):
            return {"kind": "yes/no", "values": self.array(column.to_numpy(float, na_value=np.nan))}
        if not pd.api.types.is_numeric_dtype(column):
            return {"kind": "text", "values": column.astype("str").to_numpy(object, na_value=None).tolist()}
        plain = isinstance(column.dtype, np.dtype)
        values = column.to_numpy() if plain else column.to_numpy(float, na_value=np.nan)
        return {"kind": "number", "values": self.array(values)}


class ArrayReader:
    """Checks every type and shape, because compiled code trusts them. Nothing is unpacked beyond `most_bytes`."""

    def __init__(self, archive: zipfile.ZipFile, most_bytes: int) -> None:
        self._archive, self._bytes_left = archive, most_bytes

    def member(self, name: str) -> bytes:
        entry = self._archive.getinfo(name)
        require(entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED), "it is packed in an unknown way")
        self._bytes_left -= entry.file_size
        if self._bytes_left < 0:
            raise TooLarge
        with self._archive.open(entry) as file:
            return file.read(entry.file_size)

    def array(self, name: str, kinds: str, *shape: int | None) -> NDArray[Any]:
        """`kinds` are numpy's letters for the types allowed. None in `shape` is any length."""
        data = self.member(name)
        header = io.BytesIO(data)
        require(np.lib.format.read_magic(header) == (1, 0), "an array has an unknown layout")
        found, by_column, dtype = np.lib.format.read_array_header_1_0(header)
        require(dtype.kind in kinds, "an array has the wrong type")
        fits = len(found) == len(shape) and all(want in (None, got) for want, got in zip(shape, found, strict=True))
        require(fits and math.prod(found) * dtype.itemsize == len(data) - header.tell(), "an array has the wrong size")
        values = np.frombuffer(data, dtype, offset=header.tell()).reshape(found, order="F" if by_column else "C")
        return values.astype(dtype.newbyteorder("="))

    def floats(self, name: str, *shape: int | None) -> NDArray[np.float64]:
        return self.array(name, "f", *shape).astype(np.float64, copy=False)

    def integers(self, name: str, allowed: range, *shape: int | None) -> NDArray[Any]:
        values = self.array(name, "iu", *shape)
        inside = not values.size or (int(values.min()) in allowed and int(values.max()) in allowed)
        require(inside, "it refers to a person, a setting or an origin that does not exist")
        return values

    def table(self, entry: Entry, needed: Sequence[str] = (), rows: int | None = None) -> pd.DataFrame:
        columns = {read_text(column["name"]): self._column(column, entry["rows"]) for column in entry["columns"]}
        require(set(needed) <= set(columns) and rows in (None, entry["rows"]), "a table is incomplete")
        return pd.DataFrame(columns, index=pd.RangeIndex(entry["rows"]))

    def _column(self, column: Entry, rows: int) -> pd.Series:
        kind, values = column["kind"], column["values"]
        if kind == "text":
            require(len(values) == rows, "a table is incomplete")
            return pd.Series([optional(read_text, value) for value in values], dtype="str")
        require(kind in ("number", "yes/no"), "a column is of an unknown kind")
        return pd.Series(self.array(values, "fiub", rows), dtype="boolean" if kind == "yes/no" else None)
