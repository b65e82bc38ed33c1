"""One scan of the sampler: the courses, the tree, and then the parameters."""

import math
from typing import NamedTuple

import numpy as np

from epinet_engine.core.compiling import inner_kernel, kernel, long_kernel
from epinet_engine.inference.likelihood.link_terms import gather_ill_weight
from epinet_engine.inference.posterior import period_tables, periods, rate_moves, tally
from epinet_engine.inference.posterior.background import draw_background_infectors, fill_grid
from epinet_engine.inference.posterior.course_moves import move_courses
from epinet_engine.inference.posterior.course_parameter_moves import redraw_period, redraw_shares
from epinet_engine.inference.posterior.group_moves import move_groups
from epinet_engine.inference.posterior.hazard import has_a_source, hazard_at_exposure
from epinet_engine.inference.posterior.onward import Links, illness_seen
from epinet_engine.inference.posterior.state import ABSENT, LOG_IMPOSSIBLE, NOT_EXPOSED, Chain, Data, complete
from epinet_engine.inference.posterior.stretch import stretch


class Moves(NamedTuple):
    """What a scan changes. A chain that is being started holds some of it back."""

    courses: bool = True
    unknown_people: bool = True
    rates: bool = True
    disease: bool = True


@long_kernel
def refresh(data: Data, chain: Chain) -> None:
    """Work out all that follows from the parameters and the courses."""
    for which in range(3):
        periods.set_period(chain.periods[which], data.forms[which], chain.theta)
        period_tables.tabulate(chain.periods[which])
    for parameter, prior in enumerate(data.parameters):
        for answer in range(2 * prior["is_share"]):
            odds_against = math.exp(chain.theta[parameter] * (1 - 2 * answer))
            chain.test_logs[parameter, answer] = max(-math.log1p(odds_against), LOG_IMPOSSIBLE)
    for person in range(len(data.people)):
        if has_a_source(chain.courses[person]):
            chain.courses[person]["hazard"] = hazard_at_exposure(data, chain, person, ABSENT)
    if data.model[0]["background"]:
        fill_grid(data, chain)


@kernel
def prepare(data: Data, chain: Chain, links: Links) -> None:
    """Complete courses that were just loaded, and bring the link terms into line with them."""
    for person, subject in enumerate(data.people):
        course = chain.courses[person]
        if course["route"] != NOT_EXPOSED:
            complete(data.model[0], course)
        links.ill.onset[person], links.ill.recovery[person] = illness_seen(data.model[0], subject, course)
    if links.used:
        gather_ill_weight(links.terms, links.ill)


@inner_kernel
def _recount(data: Data, chain: Chain) -> None:
    tally.count_days(data, chain, chain.people[2])
    if data.model[0]["background"]:
        fill_grid(data, chain)
        tally.count_background_days(data, chain)


@long_kernel
def move_parameters(rng: np.random.Generator, data: Data, chain: Chain, moves: Moves, with_links: bool) -> None:
    model = data.model[0]
    tally.draw_infectors(rng, data, chain)
    if moves.rates:
        tally.draw_entry_days(rng, data, chain)
        tally.count_events(data, chain)
    if moves.disease:
        stretch(rng, data, chain, with_links)
    if model["background"]:
        fill_grid(data, chain)
        draw_background_infectors(rng, data, chain)
    if not moves.rates:
        return
    tally.count_events(data, chain)
    # Unrecorded contacts are counted afresh for each part, since the next part's cells sum up what one changes.
    superspreading = moves.disease and model["dispersion"] != ABSENT
    for part in range(1 - superspreading, 3):
        if model["background"] or part < 2:
            _recount(data, chain)
        if part == 0:
            rate_moves.redraw_superspreading(rng, data, chain)
        elif part == 1:
            rate_moves.redraw_intercepts(rng, data, chain)
        for parameter, prior in enumerate(data.parameters):
            if (
                moves.disease
                and prior["column"] != ABSENT
                and prior["sd"] > 0
                and part == 1 + prior["on_susceptibility"]
            ):
                rate_moves.redraw_coefficient(rng, data, chain, parameter)
    if moves.disease:
        redraw_shares(rng, data, chain)
        for which in range(3):
            redraw_period(rng, data, chain, which)


@kernel
def run_scans(rng: np.random.Generator, data: Data, chain: Chain, links: Links, moves: Moves, count: int) -> None:
    for _ in range(count):
        refresh(data, chain)
        if moves.courses:
            move_courses(rng, data, chain, links, not moves.unknown_people)
            move_groups(rng, data, chain, links)
        move_parameters(rng, data, chain, moves, links.used)
