"""Step 1: what each table holds, with a role chosen above each column's first values."""

import html
from dataclasses import replace
from functools import partial

import streamlit as st

from dashboard.components.widgets import show_problems
from dashboard.text import for_markdown
from dashboard.views.data.controls import bound
from dashboard.views.data.option_widgets import choose, edit_options
from dashboard.views.data.page_state import page_state
from epinet_engine.core.errors import InputError
from epinet_engine.core.wording import counted
from epinet_engine.io.importing.account import what_it_holds
from epinet_engine.io.importing.choices import Place, Source, place_name
from epinet_engine.io.importing.column_roles import role_choices, roles_by_column
from epinet_engine.io.importing.draft import Draft
from epinet_engine.io.importing.guess_columns import Columns
from epinet_engine.io.importing.shapes import SHAPES
from epinet_engine.io.parsing.decoding import CODE_PAGES

_KINDS = {name: shape.words for name, shape in SHAPES.items() if name != "everyone"} | {"": "Leave this table out"}
_VALUES_SHOWN = 8
_COLUMNS_SHOWN = 36  # and any that has a role or may matter


def show_columns(draft: Draft, key: str) -> None:
    here, places = page_state(), draft.places
    if not places:
        return
    place = here.place if here.place in places else places[0]
    bar = st.container(horizontal=True, vertical_alignment="center")
    if len(places) > 1:
        names = {one: _tab_name(draft, one) for one in places}
        choice = bound(f"{key} table", place, partial(setattr, here, "place"))
        bar.pills("Table", places, format_func=names.__getitem__, required=True, label_visibility="collapsed", **choice)
    key, uses = f"{key} {place}", draft.choices.uses(place)
    main = uses[0] if uses else Source(place[0], "", sheet=place[1])
    shape = bound(f"{key} shape", main.shape, partial(_change_shape, draft, main))
    bar.selectbox(
        "This table holds",
        _KINDS,
        format_func=lambda shape: f"Read as: {_KINDS[shape]}" if shape else _KINDS[shape],
        label_visibility="collapsed",
        width=340,
        **shape,
    )
    if uses:
        with bar.popover("Units and options", icon=":material/tune:"), st.container(width=620):
            _edit_uses(draft, uses, key)
    try:
        columns = draft.uploads.columns_of(main)
    except InputError as error:
        if not set(error.problems) <= set(draft.report().problems):
            show_problems(error)
        return
    about = SHAPES[main.shape].about if uses else draft.guess.left_out.get(place, "")
    st.caption(
        for_markdown(f"{place_name(place)}: {counted(len(columns.table.cells), 'row')}. {about}"), width="stretch"
    )
    if uses and main.shape != "matrix":
        _show_roles(draft, uses, columns, key)
    else:
        st.dataframe(columns.table.cells.iloc[:8, :_COLUMNS_SHOWN].rename_axis("Row"))


def _tab_name(draft: Draft, place: Place) -> str:
    one_file = len({file for file, _ in draft.places}) == 1
    return for_markdown(place[1] if one_file and place[1] else place_name(place)) + (
        "" if draft.choices.uses(place) else " (not used)"
    )


def _change_shape(draft: Draft, source: Source, shape: str) -> None:
    changed = replace(source, shape=shape)
    try:
        draft.use(source.place, [draft.guessed_again(changed)] if shape else [])
    except InputError:  # the import reports why the table cannot be read
        draft.use(source.place, [replace(changed, columns={})])


def _show_roles(draft: Draft, uses: list[Source], columns: Columns, key: str) -> None:
    roles, choices = roles_by_column(uses, columns, draft.choices.study.used_covariates), role_choices(uses[0])
    holding = {name: what_it_holds(columns, name) for name in roles if not roles[name] and name not in uses[0].unused}
    shown = [name for at, name in enumerate(roles) if at < _COLUMNS_SHOWN or roles[name] or holding.get(name)]
    if len(shown) < len(roles):
        hidden = [name for name in roles if name not in shown]
        shown += st.multiselect(
            f"{counted(len(hidden), 'more column')}, not used", hidden, key=f"{key} more", placeholder="Show some"
        )
    with st.container(horizontal=True, gap="xsmall"):
        for at, name in enumerate(shown):
            state = "used" if roles[name] else "unused"
            with st.container(width=178, gap=None, key=f"column-{state}-{at}"):
                role = bound(f"{key} role {name}", roles[name], partial(draft.give_role, uses[0].place, name))
                st.selectbox(
                    f"Role of {for_markdown(name)}",
                    choices,
                    format_func=choices.__getitem__,
                    label_visibility="collapsed",
                    **role,
                )
                st.html(_values_card(columns, name, holding.get(name, "")))


def _values_card(columns: Columns, name: str, holds: str) -> str:
    cells = columns.cells[name]
    first = [html.escape(text[:60]) for text in cells[cells != ""].drop_duplicates().head(_VALUES_SHOWN)]
    title, values = html.escape(name), ", ".join(f"<i>{text}</i>" for text in first) or "(empty)"
    warning = f'<span class="column-warning">⚠ Holds {holds}</span>' if holds else ""
    return f'<div class="column-card"><b title="{title}">{title}</b>{warning}<span>{values}</span></div>'


def _edit_uses(draft: Draft, uses: list[Source], key: str) -> None:
    main, edited = uses[0], []
    try:
        table = draft.uploads.table_of(main)
    except InputError:
        edited = uses
    else:
        for number, use in enumerate(uses):
            if number:
                about = use.columns.get("group") or use.columns.get("result") or ""
                st.markdown(f"**{for_markdown(SHAPES[use.shape].words)}**" + for_markdown(f": {about}") * bool(about))
            edited.append(edit_options(use, table, f"{key} {use.shape} {use.columns} {use.header_row}", bool(number)))
    st.markdown("**File layout**")
    layout = _edit_layout(main, key)
    if (layout.header_row, layout.encoding) != (main.header_row, main.encoding):
        _change_shape(draft, layout, main.shape)
        st.rerun()
    if layout.decimal != main.decimal:
        edited = [replace(use, decimal=layout.decimal) for use in edited]
    if edited[0].date_order != main.date_order:
        edited = [replace(use, date_order=edited[0].date_order) for use in edited]
    if edited != uses:
        draft.use(main.place, edited)
        st.rerun()


def _edit_layout(source: Source, key: str) -> Source:
    row, encoding, decimal = st.columns(3)
    header = row.number_input(
        "Row with the names", 0, None, source.header_row, key=f"{key} header", placeholder="Find it", help="0 for none."
    )
    with encoding:
        encodings = {"": "Detect it"} | {name: name for name in ("utf-8", "utf-16", *CODE_PAGES)}
        source = replace(source, encoding=choose("Encoding", encodings, source.encoding, f"{key} encoding"))
    with decimal:
        marks = {"": "Detect it", ".": "Point: 1.5", ",": "Comma: 1,5"}
        return replace(
            source, header_row=header, decimal=choose("Decimal mark", marks, source.decimal, f"{key} decimal")
        )
