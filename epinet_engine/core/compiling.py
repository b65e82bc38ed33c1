"""How numerical kernels are compiled and cached."""

import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import is_jitted

from epinet_engine.core.arrays import Records
from epinet_engine.core.compile_cache import cache_folder

try:
    from epinet_engine.core import numba_internals as _internals
except (ImportError, AttributeError):  # a later numba has moved them: the results are the same, but slower
    _internals = None  # type: ignore[assignment]

_Function = TypeVar("_Function", bound=Callable[..., Any])
# Inlined, because a call copies every array descriptor in its tuples.
_OPTIONS = {"nogil": True, "error_model": "numpy", "forceinline": True} | (_internals.OPTIONS if _internals else {})
_INNER_OPTIONS = _OPTIONS | (_internals.INNER_OPTIONS if _internals else {})


def _source(module: str) -> bytes:
    return Path(sys.modules[module].__file__ or "").read_bytes()


@cache
def _fingerprint(module: str) -> str:
    """Of all that compiled code can take from a module: its source, and the kernels, tuples and constants it imports.

    A module's imports stand above its first kernel, which is when this is asked for.
    """
    parts = [_source(module), _source(__name__), _source(_internals.__name__) if _internals else b""]
    package = f"{module.partition('.')[0]}."
    for name, value in sorted(vars(sys.modules[module]).items()):
        if isinstance(value, int | float | tuple | np.dtype):
            parts.append(f"{name} = {value!r}".encode())
        elif isinstance(value, ModuleType) or is_jitted(value) or hasattr(value, "_fields"):
            home = value.__name__ if isinstance(value, ModuleType) else value.__module__
            if home != module and home.startswith(package):
                parts.append(_fingerprint(home).encode())
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


def kernel(function: _Function) -> _Function:
    """Compile on first use, release the GIL, and cache on disk. A kernel allocates nothing: pass it its buffers.

    Without allocation numba can skip reference counting. It does not notice when something in another file changes,
    so the cache folder is named after the fingerprint of the kernel's module.
    """
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder() / _fingerprint(function.__module__))
    try:
        compiled = numba.njit(**_OPTIONS)(function)
        with suppress(RuntimeError):  # with nowhere to write, every process compiles
            compiled = numba.njit(cache=True, **_OPTIONS)(function)
        if _internals:
            _internals.adapt(compiled, function)
    finally:
        numba.config.CACHE_DIR = usual
    return cast(_Function, compiled)


def _inner(function: _Function, inlined: bool) -> _Function:
    _fingerprint(function.__module__)  # now, while the module holds only what it imports
    compiled = numba.njit(**_INNER_OPTIONS | {"forceinline": inlined})(function)
    if _internals:
        _internals.compile_once(compiled)
    return cast(_Function, compiled)


def inner_kernel(function: _Function) -> _Function:
    """A kernel that only other kernels call. With no way in from Python, it compiles sooner."""
    return _inner(function, inlined=True)


def long_kernel(function: _Function) -> _Function:
    """An inner kernel that does much in one call. Inlining it would save nothing, and slow compiling."""
    return _inner(function, inlined=False)


def _no_hint(array: Records, index: int) -> None:
    return


# A hint that an element of a contiguous array will be needed soon; an index out of range is harmless.
prefetch = _internals.prefetch if _internals and not numba.config.DISABLE_JIT else numba.njit(_no_hint)
