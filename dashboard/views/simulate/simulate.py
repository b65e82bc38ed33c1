"""Change a scenario, and see what would probably happen."""

from dataclasses import replace
from functools import partial

import streamlit as st

from dashboard.components.pages import SCENARIOS_COMPARED, WHAT_IF_TAB
from dashboard.components.redrawing import kept_tabs, switch_to_tab
from dashboard.components.scenario.draft import draft, follow_new_recording, refuse, sync_address, take_error
from dashboard.components.scenario.one_outbreak import chosen_run, send_button, send_to_fit, show_one
from dashboard.components.scenario.pins import pin_button, pins
from dashboard.components.scenario.running import computed, download, fits_here
from dashboard.components.widgets import show_problems
from dashboard.views.simulate.editor import show_editor
from dashboard.views.simulate.ensemble_view import show_answer, show_contacts, show_many, trail_of
from dashboard.views.simulate.toolbar import show_toolbar
from epinet_engine.reporting.scenario_results import ensemble_files
from epinet_engine.scenarios.scenario import Scenario
from epinet_engine.simulation.cost import seconds_an_outbreak
from epinet_engine.simulation.ensemble import Ensemble, simulate_ensemble

follow_new_recording()
in_address = sync_address()
now = draft()


def ensemble_for(name: str, scenario: Scenario, doing: str) -> Ensemble | None:
    return computed(
        name,
        (scenario, now.runs, now.seed),
        lambda control: simulate_ensemble(scenario, now.runs, now.seed, on_progress=control.report),
        now.runs * seconds_an_outbreak(scenario),
        f"Simulating {now.runs:,} outbreaks{doing}",
    )


show_toolbar(now, in_address)
with st.container():
    if error := take_error():
        show_problems(error)
controls, results = st.columns([1, 1.9], gap="medium")
with controls:
    show_editor(now.scenario)

with results:
    if not fits_here([now.scenario]):
        st.stop()
    many, one, contacts = kept_tabs(["Many outbreaks", "Watch one outbreak", "Contacts over time"], "simulate tab")
    with (shown := next(tab for tab in (many, one, contacts) if tab.open)):
        # Always there, so that what follows keeps its place on the page and is not drawn anew.
        with st.container(key="scenario-answer" if many.open else None, gap="xsmall"):
            ensemble, without = ensemble_for("ensemble", now.scenario, ""), None
            if not ensemble:
                if error:
                    refuse(error)  # again, since the page is drawn anew when the outbreaks are ready
                st.stop()
            if now.scenario.interventions:
                plain = replace(now.scenario, title="", interventions=())
                without = ensemble_for("ensemble without", plain, " without interventions")
            if many.open:
                show_answer(ensemble, without)
        run, trail = chosen_run(now, without or ensemble), trail_of(ensemble)

with controls:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        clicked = send_button(now, run)
        download("Download", "ensemble", partial(ensemble_files, ensemble), "The scenario's file and all the tables.")
        pin_button(now.scenario)
        if pins() and st.button("Compare", icon=":material/arrow_forward:", type="tertiary"):
            switch_to_tab("what_if", WHAT_IF_TAB, SCENARIOS_COMPARED)
    with st.container():
        send_to_fit(now, run, clicked)

# After the buttons, so that a click which leaves this page does not first draw its figures.
with shown:
    if many.open:
        show_many(ensemble, without, trail)
    elif one.open:
        show_one(now, ensemble, run)
    else:
        show_contacts(ensemble)
