"""Ask a fit what an intervention would have changed, or what comes next."""

import streamlit as st

from dashboard.scenarios.what_if_form import ask
from dashboard.scenarios.what_if_view import answer_to, show_answer
from dashboard.waiting import require_fit

st.title("What if", anchor=False)
result = require_fit()
controls, results = st.columns([1, 2.1], gap="medium")
with controls:
    question = ask(result)
with results:
    with st.container():
        answer = answer_to(result, question)
    if answer:
        show_answer(answer)
