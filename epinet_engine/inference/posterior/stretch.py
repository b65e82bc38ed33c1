"""Move the periods' parameters together with everyone's hidden times: a non-centred step, given the tree.

Hundreds of imputed periods pin their mean far more tightly than the data do, so on their own the two creep. Here the
times are carried along with the parameters, and the transmission rates make up for the change in infectious time.
"""

import math

import numpy as np

from epinet_engine.core.arrays import Ints
from epinet_engine.core.compiling import inner_kernel, long_kernel
from epinet_engine.inference.posterior import period_tables, periods
from epinet_engine.inference.posterior.background import fill_grid, grid_log_likelihood
from epinet_engine.inference.posterior.carrying import carry_courses, follow_firsts
from epinet_engine.inference.posterior.course_parameter_moves import length_of
from epinet_engine.inference.posterior.evidence import log_evidence
from epinet_engine.inference.posterior.rate_moves import log_prior_of_scaling, scale_transmission
from epinet_engine.inference.posterior.state import (
    ABSENT,
    BEFORE_SYMPTOMS,
    DIRECT,
    INCUBATION,
    NOT_EXPOSED,
    STAGES,
    Chain,
    Data,
    log_prior_change,
)
from epinet_engine.inference.posterior.stretch_tuning import (
    DIMENSIONS,
    ORDER,
    TURNS,
    is_due,
    learn_spread,
    learn_step,
    parameter_at,
)
from epinet_engine.inference.posterior.tally import count_days


@inner_kernel
def _list_people(data: Data, chain: Chain) -> tuple[Ints, Ints]:
    """The infected, each after their infector; and all whose days can change, which adds the rest of their groups."""
    courses, order, waiting, count = chain.courses, chain.people[0], chain.people[1], 0
    for last in range(len(data.people)):
        person, depth = last, 0
        while person != ABSENT and courses[person]["route"] != NOT_EXPOSED and not courses[person]["marked"]:
            courses[person]["marked"], waiting[depth] = True, person
            person, depth = courses[person]["infector"], depth + 1
        for place in range(depth - 1, -1, -1):
            order[count] = waiting[place]
            count += 1
    infected = order[:count]
    for person in infected:
        courses[person]["marked"] = False
    for group in data.groups:
        for person in data.members[group["member_from"] : group["member_to"]]:
            if courses[person]["route"] == NOT_EXPOSED:
                order[count] = person
                count += 1
    return infected, order[:count]


@inner_kernel
def _log_escapes(data: Data, chain: Chain) -> tuple[float, float, float]:
    """The change in the log likelihood of the counted cells, with the steps in log β and η_p that keep their events."""
    model, theta, total, step, early_step = data.model[0], chain.theta, 0.0, 0.0, 0.0
    for cell in chain.cells[model["contact_cells"] : model["contact_cells"] + model["outside_cells"]]:
        total -= cell["rate"] * (cell["days"] - cell["days_before"])
    apart = model["two_stages"] and not model["background"] and data.parameters[model["exp_eta_p"]]["sd"] > 0
    for early in range(1 + apart):
        before = after = events = 0.0
        for number, cell in enumerate(chain.cells[: model["contact_cells"]]):
            if not apart or (number % STAGES == BEFORE_SYMPTOMS) == early:
                before, after = before + cell["rate"] * cell["days_before"], after + cell["rate"] * cell["days"]
                events += cell["events"]
        own_step = math.log(before / after) if before > 0 and after > 0 and (early or model["betas_free"]) else 0.0
        total += events * own_step + before - after * math.exp(own_step)
        if early:
            early_step = own_step - step
            total += log_prior_change(data, theta, model["exp_eta_p"], early_step)
        elif own_step:
            step = own_step
            total += log_prior_of_scaling(data, chain, step, False)
    return total, step, early_step


@long_kernel
def _log_courses(data: Data, chain: Chain, infected: Ints) -> float:
    """Of the periods, each person's own records, and the unrecorded contacts."""
    if data.model[0]["background"]:
        fill_grid(data, chain)
    total = grid_log_likelihood(chain)
    for person in infected:
        course = chain.courses[person]
        total += log_evidence(data, chain, data.people[person], course)
        for which in range(3):
            if which != INCUBATION or course["route"] != DIRECT:
                total += periods.log_density(chain.periods[which], length_of(course, which))
    return total


@inner_kernel
def _move_periods(data: Data, chain: Chain, direction: int, step: float) -> float:
    """Returns the change in the log prior. The periods and θ as they were go to the spare records and `sums[0]`."""
    theta, tuning, total = chain.theta, chain.tuning[0], 0.0
    for dimension in range(DIMENSIONS):
        if tuning["steps"][dimension]:
            parameter, change = parameter_at(chain, dimension), step * tuning["directions"][direction, dimension]
            total += log_prior_change(data, theta, parameter, change)
            chain.sums[0, dimension] = theta[parameter]
            theta[parameter] += change
    for place, which in enumerate(ORDER):
        chain.periods[which + 3] = chain.periods[which]
        chain.periods[which]["moved"] = place >= direction // 2
        if place >= direction // 2:
            periods.set_period(chain.periods[which], data.forms[which], theta)
            period_tables.tabulate(chain.periods[which])
    return total


@inner_kernel
def _go_back(data: Data, chain: Chain, infected: Ints) -> None:
    for person in infected:
        chain.courses[person] = chain.backup[person]
    follow_firsts(data, chain)
    for cell in chain.cells:
        cell["days"] = cell["days_before"]
    for dimension in range(DIMENSIONS):
        if chain.tuning[0]["steps"][dimension]:
            chain.theta[parameter_at(chain, dimension)] = chain.sums[0, dimension]
    for which in range(3):
        chain.periods[which] = chain.periods[which + 3]


@inner_kernel
def _scale_rates(data: Data, chain: Chain, step: float, early_step: float) -> None:
    scale_transmission(data, chain, step, False)
    if early_step:
        chain.theta[data.model[0]["exp_eta_p"]] += early_step
        for number in range(BEFORE_SYMPTOMS, data.model[0]["contact_cells"], STAGES):
            chain.cells[number]["rate"] *= math.exp(early_step)


@long_kernel
def stretch(rng: np.random.Generator, data: Data, chain: Chain, with_links: bool) -> None:
    """The events are counted before. The days and the grid need counting again afterwards."""
    learn_spread(chain)
    tuning, (infected, counted), current = chain.tuning[0], _list_people(data, chain), np.nan
    for attempt in range(TURNS * DIMENSIONS):
        turn, direction = divmod(attempt, DIMENSIONS)
        if not is_due(rng, chain, direction, turn):
            continue
        if np.isnan(current):
            count_days(data, chain, counted)
            current = _log_courses(data, chain, infected)
        for cell in chain.cells:
            cell["days_before"] = cell["days"]
        log_ratio = _move_periods(data, chain, direction, tuning["steps"][direction] * (0.8 + 0.4 * rng.random()))
        log_ratio += carry_courses(data, chain, infected, with_links)
        proposed = step = early_step = 0.0
        if log_ratio > -np.inf:
            count_days(data, chain, counted)
            proposed, (change, step, early_step) = _log_courses(data, chain, infected), _log_escapes(data, chain)
            log_ratio += change + proposed - current
        chance = math.exp(min(log_ratio, 0.0)) if log_ratio > -np.inf else 0.0
        accepted = rng.random() < chance
        learn_step(tuning, direction, chance, accepted)
        if accepted:
            current = proposed
            _scale_rates(data, chain, step, early_step)
        else:
            _go_back(data, chain, infected)
