"""Link events and time at risk by phase and pair type, with no table of all pairs.

A pair has weight u_i·u_j and features z = y_i + y_j, where y = (1/2, covariates). Sums of weight × time × zz′ hold the
time at risk in their [0, 0] entry, and its first and second derivatives by the covariate effects in the others.
Unlinked time is all pairs' time less linked time, and all pairs' time follows from sums over the ill.
"""

from typing import NamedTuple

import numpy as np

from epinet_engine.arrays import Floats, Ints
from epinet_engine.compiling import kernel
from epinet_engine.inference.link_terms import is_ill, piece_at
from epinet_engine.inference.risk import Periods
from epinet_engine.model.phases import Timeline
from epinet_engine.study.contacts import Contacts


class LinkSpells(NamedTuple):
    a: Ints
    b: Ints
    start: Floats
    end: Floats


class LinkCounts(NamedTuple):
    """The first axis is starts, then ends; the next two are phase and pair type."""

    events: Floats  # [..., feature] Σ z over events; feature 0 is their number
    at_risk: Floats  # [..., feature, feature]


def link_spells(links: Contacts) -> LinkSpells:
    return LinkSpells(links.a.copy(), links.b.copy(), links.start.copy(), links.end.copy())


def count_links(
    spells: LinkSpells, timeline: Timeline, periods: Periods, weight: Floats, features: Floats
) -> LinkCounts:
    """People of weight 0 are left out, with all their links."""
    width, phases = features.shape[1], int(timeline.phase.max()) + 1
    events, at_risk = np.zeros((2, phases, 3, width)), np.zeros((2, phases, 3, width, width))
    _count_linked(spells, timeline, periods, weight, features, events, at_risk[1])
    times = np.concatenate(periods)
    changes = np.flatnonzero(times < timeline.edges[-1])
    changes = changes[np.argsort(times[changes])]
    _count_all_pairs(changes, times, timeline, weight, features, np.zeros((2, 2, width, width)), at_risk[0])
    everything = at_risk[0, :, :, 0, 0].sum()
    at_risk[0] -= at_risk[1]
    at_risk[at_risk[..., 0, 0] <= 1e-13 * everything] = 0.0  # what rounding leaves of no time at all
    return LinkCounts(events, at_risk)


@kernel
def _add_days(linked: Floats, phase: int, pair_type: int, days: float, y: Floats, a: int, b: int) -> None:
    if y.shape[1] == 1:
        linked[phase, pair_type, 0, 0] += days
        return
    for one in range(y.shape[1]):
        for other in range(y.shape[1]):
            linked[phase, pair_type, one, other] += days * (y[a, one] + y[b, one]) * (y[a, other] + y[b, other])


@kernel
def _add_event(events: Floats, side: int, phase: int, pair_type: int, y: Floats, a: int, b: int) -> None:
    events[side, phase, pair_type, 0] += 1.0
    for one in range(1, y.shape[1]):
        events[side, phase, pair_type, one] += y[a, one] + y[b, one]


@kernel
def _changes_state(periods: Periods, person: int, start: float, end: float) -> bool:
    onset, recovery = periods.onset[person], periods.recovery[person]
    return ((start < onset) & (onset <= end)) | ((start < recovery) & (recovery <= end))


@kernel
def _count_linked(
    spells: LinkSpells, timeline: Timeline, periods: Periods, weight: Floats, y: Floats, events: Floats, linked: Floats
) -> None:
    edges, horizon, first = timeline.edges, timeline.edges[-1], 0
    for link in range(len(spells.a)):
        a, b, start, end = spells.a[link], spells.b[link], spells.start[link], spells.end[link]
        pair_weight = weight[a] * weight[b]
        if pair_weight == 0:
            continue
        if not edges[first] <= start < edges[first + 1]:
            first = piece_at(edges, start)
        at_start = is_ill(periods, a, start) + is_ill(periods, b, start)
        if 0 < start < horizon:
            _add_event(events, 0, timeline.phase[first], at_start, y, a, b)
        changes = _changes_state(periods, a, start, end) | _changes_state(periods, b, start, end)
        if 0 <= start < end < edges[first + 1] and not changes:  # true of nearly all brief contacts
            _add_event(events, 1, timeline.phase[first], at_start, y, a, b)
            _add_days(linked, timeline.phase[first], at_start, (end - start) * pair_weight, y, a, b)
            continue
        last = piece_at(edges, end)
        if 0 < end < horizon:
            _add_event(events, 1, timeline.phase[last], is_ill(periods, a, end) + is_ill(periods, b, end), y, a, b)
        for piece in range(first, last + 1):
            since, until = max(start, edges[piece]), min(end, edges[piece + 1])
            a_from, a_to = max(since, periods.onset[a]), min(until, periods.recovery[a])
            b_from, b_to = max(since, periods.onset[b]), min(until, periods.recovery[b])
            both = max(0.0, min(a_to, b_to) - max(a_from, b_from))
            either = max(0.0, a_to - a_from) + max(0.0, b_to - b_from) - both
            for pair_type, days in ((0, until - since - either), (1, either - both), (2, both)):
                _add_days(linked, timeline.phase[piece], pair_type, max(days, 0.0) * pair_weight, y, a, b)


@kernel
def _add_to_group(sums: Floats, u: float, y: Floats, sign: float) -> None:
    """sums[0] is Σ u·yy′ over a group of people, and sums[1] is Σ u²·yy′."""
    for one in range(len(y)):
        for other in range(len(y)):
            sums[0, one, other] += sign * u * y[one] * y[other]
            sums[1, one, other] += sign * u * u * y[one] * y[other]


@kernel
def _between(left: Floats, right: Floats, one: int, other: int) -> float:
    """Σ u_i u_j (y_i + y_j)(y_i + y_j)′ over i in one group and j in another; y₀ = 1/2 gives the lower moments."""
    squares = left[one, other] * right[0, 0] + left[0, 0] * right[one, other]
    return 4 * (squares + left[0, one] * right[0, other] + right[0, one] * left[0, other])


@kernel
def _count_all_pairs(
    changes: Ints, times: Floats, timeline: Timeline, weight: Floats, y: Floats, groups: Floats, pairs: Floats
) -> None:
    """Sweep through time; `changes` are positions in `times`, which holds all onsets and then all recoveries."""
    people, width, healthy, ill = len(weight), y.shape[1], groups[0], groups[1]
    for person in range(people):
        _add_to_group(healthy, weight[person], y[person], 1.0)
    now, place = 0.0, 0
    for piece in range(len(timeline.phase)):
        total, end = pairs[timeline.phase[piece]], timeline.edges[piece + 1]
        while now < end:
            until = min(times[changes[place]], end) if place < len(changes) else end
            for one in range(width):
                for other in range(width):
                    for pair_type, group in ((0, healthy), (2, ill)):
                        within = _between(group[0], group[0], one, other) / 2 - 2 * group[1, one, other]
                        total[pair_type, one, other] += (until - now) * within
                    total[1, one, other] += (until - now) * _between(healthy[0], ill[0], one, other)
            now = until
            if now < end:
                person, sign = changes[place] % people, 1.0 if changes[place] < people else -1.0
                _add_to_group(ill, weight[person], y[person], sign)
                _add_to_group(healthy, weight[person], y[person], -sign)
                place += 1
