"""Navigation only."""

from pathlib import Path

import streamlit as st

_PAGES = {
    "": [("start", "Start", "home")],
    "Explore": [
        ("simulate", "Simulate", "tune"),
        ("compare", "Compare", "stacked_line_chart"),
        ("plan", "Plan a study", "checklist"),
    ],
    "Analyse": [
        ("data", "Data", "table"),
        ("fit", "Fit", "query_stats"),
        ("exposures", "Exposures", "schedule"),
        ("network", "Network", "hub"),
        ("transmission", "Who infected whom", "account_tree"),
        ("checks", "Model checks", "fact_check"),
        ("what_if", "What if", "alt_route"),
    ],
    "Learn": [("learn", "Lessons", "school")],
}

st.set_page_config(page_title="EpiNet Explorer", page_icon=":material/hub:", layout="wide")
st.navigation(
    {
        group: [
            st.Page(f"views/{name}.py", title=title, icon=f":material/{icon}:")
            for name, title, icon in pages
            if (Path(__file__).parent / "views" / f"{name}.py").exists()
        ]
        for group, pages in _PAGES.items()
    },
    expanded=True,
).run()
