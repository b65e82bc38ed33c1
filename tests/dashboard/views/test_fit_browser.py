import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from epinet_engine.io.export import zip_bytes

pytestmark = pytest.mark.browser


def traces_longer_than(page, iterations):
    """Waits for the live figure, and gives the length of its first chain."""
    script = """iterations => {
        const length = document.querySelector(".st-key-traces .js-plotly-plot")?._fullData?.[0]?.x.at(-1);
        return length > iterations && length;
    }"""
    return page.wait_for_function(script, arg=iterations).json_value()


def test_the_authors_example_is_uploaded_hidden_and_fitted_live(page, shared_data):
    archive = zip_bytes({f"ex40/{file.name}": file.read_bytes() for file in (shared_data / "authors_ex40").iterdir()})
    page.goto("/data")
    page.locator("input[type=file]").set_input_files(
        {"name": "ex40.zip", "mimeType": "application/zip", "buffer": archive}
    )
    page.get_by_role("button", name="Hide exposures and recoveries").click()
    expect(page.get_by_text("are hidden from the fit")).to_be_visible()
    page.get_by_role("button", name="Fit the model to this study").click()
    expect(page.get_by_text("Of 200 people, 200 fell ill")).to_be_visible()
    expect(page.locator(".st-key-traces .legendtext").get_by_text("True value")).to_be_visible()

    page.get_by_role("combobox", name="Further iterations").click()
    page.get_by_role("option", name="for 5,000 iterations").click()
    expect(page.get_by_role("option")).to_have_count(0)
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
    page.get_by_role("button", name="Continue").click()
    expect(page.get_by_text(re.compile(r"Iteration [\d,]+ of 5,"))).to_be_visible()
    seen = traces_longer_than(page, 0)
    figure = page.locator(".st-key-traces .js-plotly-plot").element_handle()
    seen = traces_longer_than(page, seen)
    assert figure.evaluate("figure => figure.isConnected")  # redrawn in place, so it does not flicker
    expect(page.get_by_text(re.compile(r"Iteration [\d,]+ of 5,\d\d\d: about .* left"))).to_be_visible()
    expect(page.get_by_text("200 fell ill")).to_have_count(0)
    page.get_by_role("button", name="Stop").click()
    expect(page.get_by_text("the fit has converged")).to_be_visible()

    page.get_by_role("link", name="Read the findings").click()
    page.get_by_role("tab", name="Take it away").click()
    # The page is drawn again when the checks end, and Streamlit loses a download asked for at that moment.
    expect(page.get_by_role("button", name="All (Excel)")).to_be_visible()
    expect(page.locator(".st-key-verdict")).not_to_contain_text("Checking the model")
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
    with page.expect_download() as download:
        page.get_by_role("button", name="All (Excel)").click()
    sheets = pd.read_excel(download.value.path(), sheet_name=None, engine="calamine")
    assert seen <= sheets["Trace"]["Iteration"].max() < 5000
    beta = sheets["Parameters"].iloc[0]
    assert beta["Lower 95% limit"] < 0.14054 < beta["Upper 95% limit"]  # what the complete data give


def test_a_finished_fit_plays_in_the_browser_alone_and_ends_with_its_interval(page):
    sent = []
    page.emulate_media(reduced_motion="no-preference")
    page.on("websocket", lambda socket: socket.on("framesent", sent.append))
    page.set_viewport_size({"width": 1280, "height": 720})
    page.goto("/fit")
    expect(page.get_by_text("the fit has converged")).to_be_visible()
    playback, slider = page.locator(".playback"), page.get_by_role("slider", name="Iteration shown")
    chain, interval = (page.locator(f".st-key-traces [class*=trace{kind}]").first for kind in ("chain", "interval"))
    expect(playback).to_contain_text("stEM")
    expect(page.locator(".st-key-traces .plot")).to_be_in_viewport(ratio=1)

    sent.clear()
    places = set()
    for frame in (0, 10, 20):
        slider.fill(str(frame))
        expect(playback).to_contain_text(f"Showing iteration {frame + 1} of")
        places.add(page.locator(".playback .exposure").get_attribute("style"))
    assert len(places) == 3
    expect(chain).to_have_css("clip-path", re.compile(r"-4px [1-9][\d.]+%"))
    expect(interval).to_have_css("opacity", "0")
    slider.fill(str(int(slider.get_attribute("max")) - 3))
    playback.get_by_role("button", name="Play").click()
    expect(playback.get_by_role("button")).to_have_text("Replay")
    expect(chain).to_have_css("clip-path", re.compile(r"-4px 0%"))
    expect(interval).to_have_css("opacity", "1")
    assert not sent


def test_from_a_simulation_to_its_fit_exposures_and_network(page):
    def visit(name):
        page.get_by_test_id("stSidebarNav").get_by_role("link", name=name).click()

    page.goto("/simulate")
    page.get_by_role("button", name="The paper's scenario").click()
    expect(page.get_by_text("of 200 people fall ill by day 50")).to_be_visible()
    page.get_by_role("button", name="Fit a typical outbreak").click()
    expect(page.locator(".st-key-forest .js-plotly-plot")).to_contain_text("Susceptibility: x1")
    expect(page.get_by_test_id("stMain")).to_contain_text("Simulated data")
    visit("Exposures")
    expect(page.locator(".st-key-exposure .js-plotly-plot")).to_contain_text("True")
    visit("Network")
    expect(page.locator(".js-plotly-plot").first).to_contain_text("Probable transmission")
