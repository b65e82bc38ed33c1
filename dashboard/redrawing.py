"""Parts of a page that answer a click without the rest being drawn again."""

from collections.abc import Callable, Mapping

import streamlit as st

from dashboard.state import workspace


def redraw_alone(show: Callable[[], None]) -> None:
    """A click within `show` runs only that again, unless what the rest of the page shows has changed meanwhile."""

    def frame() -> tuple[object, ...]:
        space = workspace()
        return space, space.study, space.fit, space.result, *space.notices

    drawn_with = frame()

    @st.fragment
    def part() -> None:
        if list(map(id, frame())) != list(map(id, drawn_with)):
            st.rerun()
        show()

    part()


def show_open_tab(sections: Mapping[str, Callable[[], None]], key: str) -> None:
    def show_tabs() -> None:
        for tab, show in zip(st.tabs(list(sections), key=key, on_change="rerun"), sections.values(), strict=True):
            if tab.open:
                with tab:
                    show()

    redraw_alone(show_tabs)
