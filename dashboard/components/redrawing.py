"""Parts of a page that are drawn again without the rest: after a click, or to follow running work."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

import streamlit as st

from dashboard.components.pages import page_file
from dashboard.session.state import workspace

if TYPE_CHECKING:
    from streamlit.elements.lib.mutable_tab_container import TabContainer

_FOR_EACH_OTHER, _SLOWEST = 0.02, 5.0  # seconds between refreshes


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


def kept_tabs(names: Sequence[str], key: str) -> Sequence["TabContainer"]:
    """Tabs that open where the visitor left them, after a reload or a visit to another page. Draw the `open` one."""
    kept = workspace().kept
    if st.session_state.get(key) not in names:
        st.session_state[key] = kept[key] if kept.get(key) in names else names[0]
    kept[key] = st.session_state[key]
    return st.tabs(names, key=key, on_change="rerun")


def choose_tab(key: str, tab: str) -> None:
    workspace().kept[key] = tab
    st.session_state.pop(key, None)


def switch_to_tab(page: str, key: str, tab: str) -> None:
    choose_tab(key, tab)
    st.switch_page(page_file(page))


def show_open_tab(sections: Mapping[str, Callable[[], None]], key: str) -> None:
    def show_tabs() -> None:
        for tab, show in zip(kept_tabs(list(sections), key), sections.values(), strict=True):
            if tab.open:
                with tab:
                    show()

    redraw_alone(show_tabs)


def keep_showing(show: Callable[[], None], seconds: float = 0.5) -> None:
    """Again and again, and less often the more visitors wait: a class's progress bars would starve its jobs."""
    pace = _slowed(seconds)

    @st.fragment(run_every=pace)
    def refresh() -> None:
        if not 1 / 3 < _slowed(seconds) / pace < 3:
            st.rerun()  # the only way to set another pace
        show()

    refresh()


def _slowed(seconds: float) -> float:
    others = max(workspace().queue.visitors_at_work() - 1, 0)
    return min(seconds + _FOR_EACH_OTHER * others, _SLOWEST)
