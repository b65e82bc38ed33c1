"""Ask a fit what an intervention would have changed, or what comes next."""

from functools import partial

import streamlit as st

from dashboard.figures.what_if import what_if_figure
from dashboard.scenarios.running import computed, download
from dashboard.scenarios.what_if_form import ask
from dashboard.text import for_markdown
from dashboard.waiting import require_fit
from dashboard.widgets import chart, show_problems
from epinet_engine.analysis.scenario_words import short, span, whole
from epinet_engine.analysis.what_if.question import what_if, what_if_seconds
from epinet_engine.errors import InputError
from epinet_engine.io.scenario_results import what_if_files

st.title("What if", anchor=False)
result = require_fit()
question = ask(result)
try:
    seconds = what_if_seconds(result, question)
except InputError as error:
    show_problems(error)
    st.stop()

with st.container():
    answer = computed(
        "what if",
        (result, question),
        lambda control: what_if(result, question, on_progress=control.report),
        seconds,
        f"Simulating {question.runs:,} outbreaks from the fit",
        unasked=8.0,
    )
if answer is None:
    st.stop()

st.markdown(f"**{for_markdown(' '.join(answer.sentences))}**")
for warning in answer.warnings:
    st.warning(for_markdown(warning), icon=":material/warning:")
picture, words = st.columns([1.8, 1], gap="medium")
with picture:
    views = {"Cases so far": "cases", "Infectious": "infectious"}
    view = st.segmented_control(
        "Show", list(views), default="Cases so far", required=True, key="what if view", label_visibility="collapsed"
    )
    alt = f"{view} over time, as fitted and with the change: the median and the middle 90%"
    chart(what_if_figure(answer, views[view]), "what_if", alt, answer.curves())
    st.caption(
        f"Lines are medians of {question.runs:,} simulated outbreaks among the study's own people, and bands hold 90% "
        "of them. Each outbreak draws its own parameters, so bands carry both chance and the fit's uncertainty."
    )
with words:
    if averted := answer.averted:
        with st.container(gap=None):
            st.metric("Cases averted, on average", short(averted.mean.value))
            st.caption(
                f"In 90% of pairs of outbreaks: {span(averted.each, whole)}. Below 0, the change came out worse."
            )
    st.markdown("**This assumes**")
    st.markdown("\n".join(f"- :small[{for_markdown(line)}]" for line in answer.assumptions))
    download(
        "Inputs and results", "what_if", partial(what_if_files, answer), "The question, its assumptions and the tables."
    )
