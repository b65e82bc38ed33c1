import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect
from streamlit.testing.v1 import AppTest

import dashboard
from dashboard.components.pages import SCENARIOS_COMPARED, page_file
from dashboard.session.compilation import COMPILATION
from dashboard.session.keeping import file_name
from epinet_engine import FitSettings

APP = str(Path(dashboard.__file__).with_name("app.py"))


def test_only_pages_that_need_compiled_code_wait_for_it(monkeypatch):
    monkeypatch.setattr(COMPILATION, "_pending", {"fitting"})
    app = AppTest.from_file(APP, default_timeout=120).run()

    def waiting(page):
        app.switch_page(page_file(page)).run()
        assert not app.exception
        return any("Getting ready" in notice.value for notice in app.info)

    assert (waiting("fit"), waiting("data")) == (True, False)
    assert any("Still getting ready" in caption.value for caption in app.caption)
    assert not app.session_state["workspace"].fits


@pytest.mark.parametrize("page", ["fit", "findings"])
def test_a_fit_that_waits_for_the_compiler_says_so(page, monkeypatch):
    monkeypatch.setattr(COMPILATION, "_pending", {"posterior"})
    app = AppTest.from_file(APP, default_timeout=120).run()
    fit = app.session_state["workspace"].start_fit(FitSettings(method="posterior"))
    (bar,) = app.switch_page(page_file(page)).run().get("progress")
    fit.cancel()
    assert bar.proto.text.startswith("Compiling this method")


def test_the_start_page_is_drawn_before_the_engine_is_loaded():
    script = f"""
import sys
import streamlit as st
from playwright.sync_api import expect
from streamlit.testing.v1 import AppTest
from dashboard.server import housekeeping

housekeeping.await_engine = st.stop
app = AppTest.from_file({APP!r}, default_timeout=120).run()
print(len(app.button), len(app.exception), "numba" in sys.modules, "pandas" in sys.modules)
"""
    said = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=Path(APP).parents[1])
    assert said.stdout.split() == ["3", "0", "False", "False"], said.stderr


def test_a_notice_stays_until_it_is_dismissed():
    app = AppTest.from_file(APP, default_timeout=120).run()
    app.session_state["workspace"].tell("Gone")
    assert [notice.value for notice in app.run().run().warning] == ["Gone"]
    assert not app.button("dismiss notices").click().run().warning


@pytest.mark.parametrize(
    ("label", "name"), [("Ward 7, 李", "Ward 7, 李.epinet"), ('../a\\b:"c"\n', "a b c.epinet"), ("?", "study.epinet")]
)
def test_file_names_suit_every_system(label, name):
    assert file_name(label) == name


@pytest.mark.browser
def test_on_a_phone_old_addresses_forward_and_a_figure_keeps_all_its_text(new_visitor):
    page = new_visitor(viewport={"width": 360, "height": 740})
    page.goto("/compare")
    expect(page.get_by_role("tab", selected=True)).to_have_text(SCENARIOS_COMPARED)
    page.goto("/exposures")
    expect(page.get_by_role("figure")).to_contain_text("Probable source")
    edges = page.locator(".plot text").evaluate_all(
        "texts => texts.map((text) => text.getBoundingClientRect()).filter((box) => box.width)"
        ".flatMap((box) => [box.left, box.right])"
    )
    frame = page.get_by_role("figure").bounding_box()
    assert 0 <= frame["x"] - 1 <= min(edges) and max(edges) <= frame["x"] + frame["width"] + 1 <= 360
