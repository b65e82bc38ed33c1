"""Metropolis–Hastings moves of one person's course at a time."""

import numpy as np

from epinet_engine.core.arrays import Record
from epinet_engine.core.compiling import inner_kernel, long_kernel
from epinet_engine.inference.posterior import proposals
from epinet_engine.inference.posterior.background import add_susceptible, place_on_grid
from epinet_engine.inference.posterior.evidence import log_evidence
from epinet_engine.inference.posterior.hazard import accepts, hazard_at_exposure, lacks_its_source, list_boxes
from epinet_engine.inference.posterior.onward import (
    Links,
    illness_seen,
    move_illness,
    onward_change,
    restore_illness,
    settle_hazards,
)
from epinet_engine.inference.posterior.silent_sources import silent_source
from epinet_engine.inference.posterior.state import (
    ABSENT,
    ILLNESS,
    INCUBATION,
    NO,
    NOT_EXPOSED,
    PRESYMPTOMATIC,
    UNKNOWN,
    YES,
    Chain,
    Data,
    complete,
)
from epinet_engine.inference.posterior.whole_courses import whole_course

# A move of one period has that period's number, after `_ONSET`.
_WHOLE, _SILENT_SOURCE, _EXPOSURE, _SHIFT, _SYMPTOMS, _ONSET = range(6)
_MOVES = _ONSET + 3
_SELDOM = 0.15
_IF_UNSEEN = 0.35  # a course that no record holds in place is mostly replaced whole


@inner_kernel
def _is_worth_trying(rng: np.random.Generator, data: Data, chain: Chain, subject: Record, move: int) -> bool:
    """Leaves out what cannot change, and often what hardly matters. It must not look at the course."""
    if move == _WHOLE:
        return not subject["has_onset"]
    if move == _SILENT_SOURCE:
        return data.model[0]["silent"] and subject["infected"] == UNKNOWN
    if subject["infected"] == UNKNOWN and subject["test_from"] == subject["test_to"] and rng.random() > _IF_UNSEEN:
        return False
    if move == _SYMPTOMS:
        return not subject["has_onset"]
    if move in (_EXPOSURE, _ONSET + PRESYMPTOMATIC):
        return True
    period, window = chain.periods[INCUBATION], subject["onset_to"] - subject["onset_from"]
    if move == _ONSET + ILLNESS:
        period, window = chain.periods[ILLNESS], subject["first_well"] - subject["last_ill"]
    if window == 0 or period["fixed"]:
        return window > 0 and move == _SHIFT
    matters = min(1.0, max(_SELDOM, (window / (2 * period["spread"])) ** 2))
    return rng.random() < (matters / 5 if move == _SHIFT else matters)


@inner_kernel
def _propose(rng: np.random.Generator, data: Data, chain: Chain, subject: Record, count: int, move: int) -> float:
    new = chain.courses[-1]
    if move == _WHOLE:
        return whole_course(rng, data, chain, subject, count, new)
    if move == _SILENT_SOURCE:
        return silent_source(rng, data, chain, subject, count, new)
    if move == _EXPOSURE:
        return proposals.exposure(rng, data, chain, subject, count, new)
    if move == _SHIFT:
        return proposals.shift(rng, chain, subject, count, new)
    if move == _SYMPTOMS:
        return proposals.symptoms(data, chain, subject, new)
    return proposals.one_period(rng, chain, subject, move - _ONSET, new)


@long_kernel
def move_courses(rng: np.random.Generator, data: Data, chain: Chain, links: Links, known_only: bool) -> None:
    model, courses, new = data.model[0], chain.courses, chain.courses[-1]
    for person in range(len(data.people)):
        subject, course, evidence = data.people[person], courses[person], np.nan
        if subject["infected"] == NO or (known_only and subject["infected"] != YES):
            continue
        if model["background"]:
            place_on_grid(data, chain, person, -1)
        count = list_boxes(data, chain, person, model["background"])
        for move in range(_MOVES):
            if move >= _EXPOSURE and course["route"] == NOT_EXPOSED:
                break
            if not _is_worth_trying(rng, data, chain, subject, move):
                continue
            courses[-1] = course
            log_ratio = _propose(rng, data, chain, subject, count, move)
            if not log_ratio > -np.inf:
                continue
            if move in (_WHOLE, _EXPOSURE, _SHIFT) and lacks_its_source(course):
                log_ratio = 0.0  # from no density at all, any source is better, however heavy the hazard before it
            if new["route"] != NOT_EXPOSED:
                complete(model, new)
            new_evidence = log_evidence(data, chain, subject, new)
            if new_evidence == -np.inf:
                continue
            if np.isnan(evidence):
                evidence = log_evidence(data, chain, subject, course)
            of_others, changed = onward_change(data, chain, person, new)
            if links.used:
                of_others += move_illness(links, person, illness_seen(model, subject, new))
            if accepts(rng, log_ratio + new_evidence - evidence + of_others):
                before, after, rerouted = course["exposure"], new["exposure"], course["route"] != new["route"]
                courses[person], evidence = new, new_evidence
                settle_hazards(chain, changed)
                if before != after or rerouted:
                    course["hazard"] = hazard_at_exposure(data, chain, person, ABSENT)
                if model["background"] and before != after:
                    since = max(min(before, after), course["risk_from"])
                    add_susceptible(data, chain, person, since, max(before, after), 1.0 if after > before else -1.0)
            elif links.used:
                restore_illness(links, person, illness_seen(model, subject, course))
        if model["background"]:
            place_on_grid(data, chain, person, 1)
