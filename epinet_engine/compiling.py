"""How numerical kernels are compiled and cached."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from platformdirs import user_cache_path

from epinet_engine.borrowed_generator import BORROWED_GENERATOR

_Function = TypeVar("_Function", bound=Callable[..., Any])
_ENGINE = Path(__file__).parent
_COMPILED = re.compile(rb"@(kernel|unbox|intrinsic)")


@cache
def _fingerprint(folder: Path) -> str:
    sources = [text for path in sorted(folder.glob("*.py")) if _COMPILED.search(text := path.read_bytes())]
    outer = _fingerprint(folder.parent) if _ENGINE in folder.parents else ""
    return hashlib.sha256(b"".join(sources) + outer.encode()).hexdigest()[:16]


def kernel(function: _Function) -> _Function:
    """Compile on first use, release the GIL, and cache on disk. A kernel allocates nothing: pass it its buffers.

    Without allocation numba can skip reference counting, which otherwise dominates calls that pass tuples of arrays.
    Numba does not notice when a kernel in another file changes, so the cache folder is named after all the kernel
    files in this kernel's package and the packages above it. It lies outside the installation, which may be read-only.
    """
    usual = numba.config.CACHE_DIR
    root = Path(usual) if usual else user_cache_path("epinet-explorer", appauthor=False)
    numba.config.CACHE_DIR = str(root / _fingerprint(Path(function.__code__.co_filename).parent))
    # Inlining matters as much: a call copies every array descriptor in its tuples.
    options = {"nogil": True, "error_model": "numpy", "_nrt": False, "forceinline": True}
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # nowhere to write: compile in every process instead
        compiled = numba.njit(**options)(function)
    finally:
        numba.config.CACHE_DIR = usual
    if not numba.config.DISABLE_JIT:
        type_of = compiled.typeof_pyval
        compiled.typeof_pyval = lambda value: (
            BORROWED_GENERATOR if isinstance(value, np.random.Generator) else type_of(value)
        )
    return cast(_Function, compiled)
