import threading

import pytest

from dashboard.session import compilation
from epinet_engine import warm_up


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Starts a compilation whose child only pretends, and tells what was ready before and what ran."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    events = []
    monkeypatch.setattr(compilation, "STAGES", {"fitting": lambda: events.append("here")})
    monkeypatch.setattr(compilation, "_SEQUENCES", [("fitting",)])

    def run(status=0):
        class Child:
            def __init__(self, command, **options):
                self.stage = command[-1]

            def wait(self):
                asked.wait()
                events.append(f"child {self.stage}")
                if status == 0:
                    warm_up._receipt(self.stage).touch()

        asked = threading.Event()
        monkeypatch.setattr(warm_up.subprocess, "Popen", Child)
        events.clear()
        work = compilation.Compilation()
        threads = work.start(lambda: events.append(work.ready()))
        events.append(work.ready("fitting"))
        asked.set()
        work.first_page.set()
        for thread in threads:
            thread.join()
        return list(events)

    return run


def test_every_stage_is_compiled_in_one_sequence():
    assert sorted(stage for stages in compilation._SEQUENCES for stage in stages) == sorted(compilation.STAGES)


def test_each_method_waits_for_its_own_stage():
    methods = ("collapsed", "paper", "posterior")
    assert list(map(compilation.stage_of, methods)) == ["fitting", "paper", "posterior"]


def test_only_the_first_start_compiles(start):
    assert start() == [False, "child fitting", "here", True]
    assert start() == [True, "here", True]


def test_a_failed_child_leaves_no_page_waiting_and_is_tried_again(start):
    assert start(status=1) == start() == [False, "child fitting", "here", True]


def test_with_no_cache_to_write_to_the_server_compiles_for_itself(start, tmp_path):
    (tmp_path / "cache").write_text("a file in the way")
    assert start() == [False, "here", True]
