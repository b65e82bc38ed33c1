"""The player in a browser, on the Start page."""

import gzip
import json
import re

import numpy as np
import pytest

import epinet_engine as epinet
from benchmarks.player import load_record
from epinet_engine.analysis.playback.record import playback_of, playback_of_study
from sample_data.rebuild_start import FILE
from tests.small_fits import MARKUP, small_fit

pytestmark = pytest.mark.browser
LAPTOP = {"width": 1280, "height": 720}


def opened(new_visitor, address="/", **options):
    page = new_visitor(**{"viewport": LAPTOP} | options)
    page.on("pageerror", lambda error: new_visitor.outside.append(error.stack))  # which fails the test
    page.goto(address)
    page.locator(".stage").first.wait_for()
    return page, page.locator(".player")


def click_person(player, row):
    x, y = player.evaluate("({ player }, row) => player.stages[0].places[row]", row)
    player.locator(".stage canvas").first.click(position={"x": x, "y": y})


def test_start_plays_by_itself_and_asks_the_server_for_nothing(new_visitor):
    from playwright.sync_api import expect

    page, traffic = new_visitor(viewport=LAPTOP, reduced_motion="no-preference"), []
    page.on("websocket", lambda socket: socket.on("framesent", traffic.append))
    page.on("request", traffic.append)
    page.goto("/")
    player = page.locator(".player")
    expect(player.get_by_role("button", name="Pause")).to_be_in_viewport(ratio=1)
    page.locator("[data-test-script-state=notRunning]").wait_for()
    page.wait_for_load_state("networkidle")
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollHeight") <= 720
    words = page.get_by_test_id("stMain").inner_text() + player.inner_text()
    assert len(re.findall(r"[A-Za-z_]+", words)) < 50 and not re.search("[α-ω]", words)

    assert traffic
    traffic.clear()
    for key in ("Home", "+", "+", "n", "v", " "):
        player.press(key)
    expect(player.locator(".day")).to_have_text(re.compile(r"Day [1-9]\d"))
    expect(player.locator(".tally").first).to_contain_text("recorded")
    assert not traffic

    player.press("End")
    page.get_by_role("slider", name="Vaccinate").press("End")
    expect(player.locator(".title").last).to_have_text("90% vaccinated")
    player.get_by_role("button", name="What happened").click()
    runs = json.loads(json.loads(gzip.decompress(FILE.read_bytes()))["90%"])["runs"]
    infected = [sum(day is not None for day in run["views"][0]["stages"]["E"]) for run in runs]
    expect(player.locator(".tally b")).to_have_text([str(count) for count in infected])
    assert traffic


def test_a_link_holds_the_moment_and_reduced_motion_waits(new_visitor):
    from playwright.sync_api import expect

    page, player = opened(new_visitor, "/?vaccinated=60%25", reduced_motion="reduce")
    expect(player.get_by_role("button", name="Play")).to_be_visible()
    assert int(player.locator(".tally b").first.inner_text()) > 20  # it waits at the outbreak's height
    for key in ("Home", "ArrowRight", "ArrowRight", "ArrowRight", "-", "n", "v"):
        player.press(key)
    player.get_by_role("button", name="Copy a link").click()
    story = player.locator(".story").inner_text()

    _, other = opened(new_visitor, page.url)
    expect(other.locator(".day")).to_have_text("Day 3")
    expect(other.locator(".title").last).to_have_text("60% vaccinated")
    expect(other.get_by_role("button", name="What a study sees")).to_have_attribute("aria-pressed", "true")
    expect(other.get_by_label("Speed")).to_have_value("0.5")
    assert other.locator(".story").inner_text() == story != ""


def test_what_it_shows_is_the_outbreak(new_visitor):
    from playwright.sync_api import expect

    page, player = opened(new_visitor, "/#player=start&day=x&view=constructor&speed=9&person=nobody&panel=7")
    isolating = epinet.preset("covid_households").with_interventions(epinet.intervention("isolation", share=1))
    outbreak = epinet.simulate(isolating, 1)
    load_record(page, playback_of({"": outbreak}))
    player.get_by_label("Time").fill("30")
    counts = outbreak.counts(30)
    expect(player.locator(".legend b")).to_have_text([str(counts[state]) for state in ("S", "E", "P", "Is", "Ia", "R")])
    ill = np.flatnonzero(outbreak.symptomatic & (outbreak.onset <= 30) & ~(outbreak.recovery <= 30))
    on_the_bench = """({ player: { stages: [stage] } }) =>
        [...stage.places.keys()].filter((row) => stage.places[row][1] > stage.height - stage.bench)"""
    page.wait_for_function("root => !root.player.request", arg=player.element_handle())
    assert player.evaluate(on_the_bench) == ill.tolist() != []

    person = int(np.flatnonzero(outbreak.infector >= 0)[0])
    click_person(player, person)
    told = f"Day {int(outbreak.exposure[person])}Infected by {outbreak.infector[person] + 1} (household)"
    expect(player.locator(".story li").filter(has_text="Infected by")).to_have_text(told)


def test_an_imputed_history_is_no_fact_and_ids_stay_text(new_visitor):
    from playwright.sync_api import expect

    page, player = opened(new_visitor, viewport={"width": 390, "height": 800}, reduced_motion="reduce")
    result, _ = small_fit("real disease")
    record = playback_of_study(result.study, result)
    person, chance = next(iter(json.loads(record)["runs"][0]["views"][0]["doubts"].items()))
    load_record(page, record)
    expect(player.locator(".title")).to_have_text("One imputed history")
    click_person(player, int(person))
    expect(player.locator(".story")).to_contain_text(f"No record proves this infection. Its probability is {chance}.")
    assert player.evaluate("root => root.scrollWidth <= root.clientWidth")

    click_person(player, 59)  # the next study has nobody of that number
    result, _ = small_fit("chain")
    load_record(page, playback_of_study(result.study, result))
    click_person(player, 2)
    expect(player.locator(".story h4")).to_have_text(f"Person {MARKUP}")
    expect(player.locator(".story")).to_contain_text(f"Infected by a ({MARKUP})")
