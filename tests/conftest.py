import gc
import os
import shutil
import sys
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from urllib.parse import urlsplit

import pandas as pd
import pytest
from typer.testing import CliRunner

from benchmarks import serving
from dashboard.session.compilation import Compilation
from epinet_engine.cli import app

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"


# For workers and servers: spinning linear-algebra threads only slow tests that already share the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
if "PYTEST_XDIST_WORKER" in os.environ:  # so do a fit's own threads; the tests of threads ask for theirs
    os.cpu_count = lambda: 1


@pytest.hookimpl(tryfirst=True)
def pytest_sessionstart(session):
    """Compile once, before parallel workers would each do so."""
    if session.config.getoption("numprocesses", None) and not hasattr(session.config, "workerinput"):
        for thread in Compilation().start(load=False):
            thread.join()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """A file's tests share fixtures, and the browser's share a server, so each lot stays with one parallel worker."""
    if config.pluginmanager.hasplugin("xdist"):
        for item in items:
            item.add_marker(
                pytest.mark.xdist_group("browser" if item.get_closest_marker("browser") else item.path.stem)
            )


def pytest_collection_finish():
    """The libraries' objects live to the end, so searching them for garbage is wasted work."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def _components_sought_once():
    """Each AppTest would search all installed packages for Streamlit components again."""
    if scanner := sys.modules.get("streamlit") and import_module("streamlit.components.v2.manifest_scanner"):
        scanner.scan_component_manifests = cache(scanner.scan_component_manifests)


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("other people's data sets are not beside this checkout")
    return SHARED_DATA


@pytest.fixture
def working_folder(tmp_path, monkeypatch):
    """A working folder with the files that the import example names."""
    monkeypatch.chdir(tmp_path)
    pd.DataFrame({"id": ["a", "b"], "onset": ["2024-03-01", "2024-03-06"]}).to_excel("cases.xlsx", index=False)
    Path("scans.csv").write_text("person_a,person_b,start,end\na,b,2024-03-02 10:00,2024-03-02 12:00\n")
    saved = CliRunner().invoke(app, ["import", "cases.xlsx", "scans.csv", "--save-choices", "choices.toml"])
    assert saved.exit_code == 0, saved.output


@pytest.fixture(scope="session")
def browser():
    if serving.find_chromium() is None:
        if os.environ.get("CI"):
            pytest.fail("CI must have Chromium")
        pytest.skip("Chromium is not on the PATH")
    from playwright.sync_api import expect

    expect.set_options(timeout=120_000)  # the first visit may wait for compilation
    with serving.chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def start_server(browser):
    """A context manager for a dashboard whose every attempt to reach another machine is logged as a traceback."""
    return partial(
        serving.dashboard, command=[sys.executable, "-P", str(Path(__file__).with_name("watched_epinet.py"))]
    )


@pytest.fixture(scope="session")
def server(start_server):
    with start_server() as server:
        yield server


@pytest.fixture(scope="session")
def dashboard_url(server):
    return server.url


def profile_with_only_caches(folder):
    """No cookie or storage of an earlier test, but its compiled scripts, which are half the cost of a first page."""
    for kept in folder.glob("Default/*"):
        if kept.name not in ("Cache", "Code Cache"):
            shutil.rmtree(kept) if kept.is_dir() else kept.unlink()
    return folder


@pytest.fixture
def new_visitor(browser, server, tmp_path_factory):
    """Makes a page in a browser of its own, on a 1280-pixel laptop. Motion takes processor time, so ask for it.

    The test fails if the server logs a traceback, which pages do not show, or if a page asks for anything elsewhere.
    """
    contexts, outside, logged = [], [], len(server.log)

    def make(base_url=server.url, **options):
        def note(request):
            address = urlsplit(request.url)
            if address.scheme in ("http", "https", "ws", "wss") and address.netloc != urlsplit(base_url).netloc:
                outside.append(request.url)

        usual = {"viewport": {"width": 1280, "height": 900}, "base_url": base_url, "reduced_motion": "reduce"}
        context = browser.browser_type.launch_persistent_context(
            profile_with_only_caches(tmp_path_factory.getbasetemp() / f"browser {len(contexts)}"),
            **serving.launch_options() | usual | options,
        )
        contexts.append(context)
        context.set_default_timeout(120_000)
        context.on("request", note)
        # The server's content policy stops such requests before they are made, and the browser says so.
        context.on("console", lambda said: "Content Security Policy" in said.text and outside.append(said.text))
        (page,) = context.pages
        page.on("websocket", note)
        return page

    make.outside = outside
    yield make
    shown = [page.get_by_test_id("stException").all_inner_texts() for context in contexts for page in context.pages]
    for context in contexts:
        context.close()
    assert "Traceback" not in server.log[logged:], server.log[logged:]
    assert not any(shown), shown
    assert not outside, outside


@pytest.fixture
def page(new_visitor):
    """A new visitor. `page.goto("/fit")` opens a page."""
    return new_visitor()
