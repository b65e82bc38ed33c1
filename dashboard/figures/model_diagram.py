"""The model in two small drawings. Their text takes the page's colour, and they stack on a narrow screen."""

from dashboard.figures.style import GREY, HEALTHY, SICK, STATE_COLOURS, faded

_HEIGHT = 270


def _text(x: float, y: float, *lines: str, size: int = 14, style: str = "") -> str:
    return "".join(
        f'<text x="{x}" y="{y + 17 * row}" font-size="{size}" {style}>{line}</text>' for row, line in enumerate(lines)
    )


def _state(x: float, y: float, state: str, name: str, detail: str) -> str:
    colour = STATE_COLOURS[state]
    box = f'<rect x="{x - 52}" y="{y - 27}" width="104" height="54" rx="8" fill="{faded(colour, 0.22)}" '
    words = _text(x, y - 3, name, size=16, style='font-weight="600"') + _text(x, y + 16, detail, size=13)
    return f'{box}stroke="{colour}" stroke-width="2"/>{words}'


def _line(path: str, *, arrow: bool = True, dashed: bool = False) -> str:
    ending, dashes = 'marker-end="url(#model-arrow)"' * arrow, 'stroke-dasharray="5 5"' * dashed
    return f'<path d="{path}" fill="none" stroke="{GREY}" stroke-width="2" {ending} {dashes}/>'


def _drawing(width: int, heading: str, description: str, parts: list[str]) -> str:
    return (
        f'<div style="flex: {width} 1 {0.8 * width:.0f}px; max-width: {1.15 * width:.0f}px"><b>{heading}</b>'
        f'<svg viewBox="0 0 {width} {_HEIGHT}" role="img" aria-label="{description}" width="100%" '
        f'fill="currentColor" text-anchor="middle">{"".join(parts)}</svg></div>'
    )


def _disease() -> str:
    parts = [
        '<marker id="model-arrow" viewBox="0 0 8 8" refX="7" refY="4" markerWidth="5" markerHeight="5" orient="auto">'
        f'<path d="M0 0L8 4L0 8z" fill="{GREY}"/></marker>',
        _state(54, 125, "S", "Susceptible", "can catch it"),
        _state(226, 125, "E", "Exposed", "not yet ill"),
        _state(384, 62, "Is", "Infectious", "with symptoms"),
        _state(384, 188, "Ia", "Infectious", "few or none"),
        _state(542, 125, "R", "Recovered", "immune"),
        _line("M108 125H170"),
        _line("M280 112L328 76"),
        _line("M280 138L328 174"),
        _line("M438 76L486 112"),
        _line("M438 174L486 138"),
        _line("M54 154V242H384V220", dashed=True),
        _text(140, 70, "infected by an", "ill contact (β)"),
        _text(336, 130, "falls ill (φ)"),
        _text(441, 130, "recovers (γ)"),
        _text(219, 233, "or falls ill from outside the group (ξ)"),
    ]
    description = (
        "A susceptible person is exposed by an ill contact, becomes infectious with or without symptoms, and recovers. "
        "People can also fall ill from outside the group."
    )
    return _drawing(596, "Each person passes through these states…", description, parts)


def _contacts() -> str:
    places = ((150, 128), (55, 72), (245, 72), (245, 186), (55, 186), (150, 36))
    links = ((0, 1), (0, 4), (1, 5), (2, 3), (2, 5))
    parts = [_line("M{} {}L{} {}".format(*places[a], *places[b]), arrow=False) for a, b in links]
    parts += [
        _line("M{} {}L{} {}".format(*places[a], *places[b]), arrow=False, dashed=True) for a, b in ((0, 2), (3, 4))
    ]
    parts += [f'<circle cx="{x}" cy="{y}" r="12" fill="{HEALTHY}"/>' for x, y in places[1:]]
    parts += [
        f'<circle cx="150" cy="128" r="18" fill="{SICK}"/>',
        _text(150, 133, "ill", size=15, style='fill="white" font-weight="600"'),
        _text(208, 126, "ends", "(ω)"),
        _text(150, 207, "starts (α)"),
        _text(150, 238, "The ill may withdraw, and", "a lockdown changes the rates."),
    ]
    description = "Contacts between six people start and end, at rates that depend on who is ill and on the phase."
    return _drawing(300, "…while their contacts start and end.", description, parts)


MODEL_DIAGRAM = (
    f'<div style="display: flex; flex-wrap: wrap; gap: 1rem 3rem; margin: 1rem 0">{_disease()}{_contacts()}</div>'
)
