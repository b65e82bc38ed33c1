"""Compiled code is kept between runs, and never outlives a change to anything that it was compiled from."""

import os
import subprocess
import sys

import pytest

CALLER = """
from epinet_engine.core.compiling import kernel
from toy.left.constants import OFFSET
from toy.left.inner import scaled

@kernel
def total(x):
    return scaled(x) + OFFSET
"""
DRAWING = """
import numpy as np
from epinet_engine.core import compiling

@kernel
def drawn(rng, array):
    prefetch(array, 5)
    return rng.random()

assert compiling._internals is None
assert drawn(np.random.default_rng(1), np.ones(3)) == np.random.default_rng(1).random()
"""
INNER = "from epinet_engine.core.compiling import kernel\n\n@kernel\ndef scaled(x):\n    return {} * x\n"


SOURCES = {"right_caller": CALLER, "left_inner": INNER.format(2), "left_constants": "OFFSET = 10"}


@pytest.fixture
def answer(tmp_path):
    """The kernel's result in a new process, and how often it came from the cache."""

    def answer(first="", **sources):
        for name, source in sources.items():
            path = tmp_path / "toy" / f"{name.replace('_', '/')}.py"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(source)
        code = "from toy.right.caller import total; print(total(1), sum(total.stats.cache_hits.values()))"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-Bc", f"{first}\n{code}"]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    return answer


def test_a_change_in_a_sibling_folder_is_compiled_again(answer):
    assert answer(**SOURCES) == ["12", "0"]
    assert answer(left_inner=INNER.format(3)) == ["13", "0"]
    assert answer(left_constants="OFFSET = 20") == ["23", "0"]


def test_a_damaged_cache_mends_itself(answer, tmp_path):
    answer(**SOURCES)
    for pattern, damage in (("caller*.nbi", b""), ("inner*.nbc", b"\x80\x05garbage")):
        (file,) = tmp_path.rglob(pattern)
        file.write_bytes(damage)
    assert answer() == ["12", "0"]
    assert answer() == ["12", "1"]


def test_kept_code_is_loaded_without_the_compiler_where_numba_allows(answer):
    report = "import atexit, sys; atexit.register(lambda: print('numba.np.linalg' in sys.modules))"
    renamed = (
        "from numba.core.caching import Cache; load = Cache._load_overload; del Cache._load_overload\n"
        "Cache.load_overload = lambda self, kinds, context: context.refresh() or load(self, kinds, context)"
    )
    assert answer(report, **SOURCES) == ["12", "0", "True"]
    assert answer(report) == ["12", "1", "False"]
    assert answer(f"{report}\n{renamed}") == ["12", "1", "True"]


def test_a_full_disk_is_done_without(answer):
    no_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))"
    pytest.importorskip("resource")
    assert answer(no_room, **SOURCES) == ["12", "0"]


def test_kernels_run_without_the_internals_of_numba(answer):
    missing = "import numba, sys; sys.modules['epinet_engine.core.numba_internals'] = None"
    drawing = CALLER.replace("import kernel", "import kernel, prefetch") + DRAWING
    assert answer(missing, **SOURCES | {"right_caller": drawing}) == ["12", "0"]
