"""Link events and time at risk by phase and pair type, with no table of all pairs.

A pair has weight u_i·u_j and features z = y_i + y_j, where y = (1/2, covariates). Sums of weight × time × zz′ hold the
time at risk in their [0, 0] entry, and its first and second derivatives by the covariate effects in the others.
Unlinked time is all pairs' time less linked time, and all pairs' time follows from sums over the ill.
"""

from typing import NamedTuple

import numpy as np

from epinet_engine.core.arrays import Floats, Ints
from epinet_engine.core.compiling import inner_kernel, kernel
from epinet_engine.inference.likelihood.link_terms import LinkSpells, is_ill, piece_at
from epinet_engine.inference.likelihood.risk import Periods
from epinet_engine.model.phases import Timeline


class LinkCounts(NamedTuple):
    """The first axis is starts, then ends; the next two are phase and pair type."""

    events: Floats  # [..., feature] Σ z over events; feature 0 is their number
    at_risk: Floats  # [..., feature, feature]; without curvature, only the first row


def count_links(
    spells: LinkSpells,
    timeline: Timeline,
    periods: Periods,
    weight: Floats,
    features: Floats,
    further: LinkCounts | None = None,
    curvature: bool = True,
) -> LinkCounts:
    """People of weight 0 are left out, with all their links. `further` is the `count_linked` of any other spells.

    The second derivatives, or `curvature`, cost as many times the rest as there are covariates.
    """
    counts = LinkCounts(*map(np.copy, further)) if further else _no_counts(timeline, features, curvature)
    times, groups = np.concatenate((*periods, spells.presence)), np.zeros((2, 2, *counts.at_risk.shape[3:]))
    _count(spells, timeline, periods, weight, features, times.argsort(), times, groups, counts)
    return counts


def count_linked(
    spells: LinkSpells, timeline: Timeline, periods: Periods, weight: Floats, features: Floats
) -> LinkCounts:
    """Only the events and the linked time, which add up over sets of spells."""
    counts = _no_counts(timeline, features, True)
    _count_linked(spells, timeline, periods, weight, features, counts.events, counts.at_risk[1])
    return counts


def _no_counts(timeline: Timeline, features: Floats, curvature: bool) -> LinkCounts:
    cells, width = (2, int(timeline.phase.max()) + 1, 3), features.shape[1]
    return LinkCounts(np.zeros((*cells, width)), np.zeros((*cells, width if curvature else 1, width)))


@inner_kernel
def _add_days(linked: Floats, phase: int, pair_type: int, days: float, y: Floats, a: int, b: int) -> None:
    if y.shape[1] == 1:
        linked[phase, pair_type, 0, 0] += days
        return
    for one in range(linked.shape[2] if days else 0):
        row = days * (y[a, one] + y[b, one])
        for other in range(y.shape[1]):
            linked[phase, pair_type, one, other] += row * (y[a, other] + y[b, other])


@inner_kernel
def _add_event(events: Floats, side: int, phase: int, pair_type: int, y: Floats, a: int, b: int) -> None:
    events[side, phase, pair_type, 0] += 1.0
    for one in range(1, y.shape[1]):
        events[side, phase, pair_type, one] += y[a, one] + y[b, one]


@inner_kernel
def _changes_state(periods: Periods, person: int, start: float, end: float) -> bool:
    onset, recovery = periods.onset[person], periods.recovery[person]
    return ((start < onset) & (onset <= end)) | ((start < recovery) & (recovery <= end))


@kernel
def _count_linked(
    spells: LinkSpells, timeline: Timeline, periods: Periods, weight: Floats, y: Floats, events: Floats, linked: Floats
) -> None:
    edges, first = timeline.edges, 0
    for link in range(len(spells.a)):
        a, b, start, end = spells.a[link], spells.b[link], spells.start[link], spells.end[link]
        pair_weight = weight[a] * weight[b]
        if pair_weight == 0:
            continue
        if not edges[first] <= start < edges[first + 1]:
            first = piece_at(edges, start)
        at_start = is_ill(periods, a, start) + is_ill(periods, b, start)
        if spells.starts_seen[link]:
            _add_event(events, 0, timeline.phase[first], at_start, y, a, b)
        changes = _changes_state(periods, a, start, end) | _changes_state(periods, b, start, end)
        if spells.ends_seen[link] and end < edges[first + 1] and not changes:  # true of nearly all brief contacts
            _add_event(events, 1, timeline.phase[first], at_start, y, a, b)
            _add_days(linked, timeline.phase[first], at_start, (end - start) * pair_weight, y, a, b)
            continue
        last = piece_at(edges, end)
        if spells.ends_seen[link]:
            _add_event(events, 1, timeline.phase[last], is_ill(periods, a, end) + is_ill(periods, b, end), y, a, b)
        for piece in range(first, last + 1):
            since, until = max(start, edges[piece]), min(end, edges[piece + 1])
            a_from, a_to = max(since, periods.onset[a]), min(until, periods.recovery[a])
            b_from, b_to = max(since, periods.onset[b]), min(until, periods.recovery[b])
            both = max(0.0, min(a_to, b_to) - max(a_from, b_from))
            either = max(0.0, a_to - a_from) + max(0.0, b_to - b_from) - both
            for pair_type, days in ((0, until - since - either), (1, either - both), (2, both)):
                _add_days(linked, timeline.phase[piece], pair_type, max(days, 0.0) * pair_weight, y, a, b)


@inner_kernel
def _add_to_group(sums: Floats, u: float, y: Floats, sign: float) -> None:
    """sums[0] is Σ u·yy′ over a group of people, and sums[1] is Σ u²·yy′."""
    for one in range(sums.shape[1]):
        for other in range(len(y)):
            sums[0, one, other] += sign * u * y[one] * y[other]
            sums[1, one, other] += sign * u * u * y[one] * y[other]


@inner_kernel
def _between(left: Floats, right: Floats, one: int, other: int) -> float:
    """Σ u_i u_j (y_i + y_j)(y_i + y_j)′ over i in one group and j in another; y₀ = 1/2 gives the lower moments."""
    squares = left[one, other] * right[0, 0] + left[0, 0] * right[one, other]
    return 4 * (squares + left[0, one] * right[0, other] + right[0, one] * left[0, other])


@inner_kernel
def _count_all_pairs(
    changes: Ints, times: Floats, timeline: Timeline, weight: Floats, y: Floats, groups: Floats, pairs: Floats
) -> None:
    """Step through time; `changes` are positions in `times`: all onsets, all recoveries, and any `presence`."""
    people, width, healthy, ill = len(weight), y.shape[1], groups[0], groups[1]
    for person in range(people if len(times) == 2 * people else 0):
        _add_to_group(healthy, weight[person], y[person], 1.0)
    now, place = 0.0, 0
    for piece in range(len(timeline.phase)):
        total, end = pairs[timeline.phase[piece]], timeline.edges[piece + 1]
        while now < end:
            until = min(times[changes[place]], end) if place < len(changes) else end
            for one in range(pairs.shape[2]):
                for other in range(width):
                    for pair_type, group in ((0, healthy), (2, ill)):
                        within = _between(group[0], group[0], one, other) / 2 - 2 * group[1, one, other]
                        total[pair_type, one, other] += (until - now) * within
                    total[1, one, other] += (until - now) * _between(healthy[0], ill[0], one, other)
            now = until
            if now < end:
                kind, person = divmod(changes[place], people)
                sign = -1.0 if kind % 2 else 1.0
                if kind < 2:
                    _add_to_group(ill, weight[person], y[person], sign)
                _add_to_group(healthy, weight[person], y[person], -sign if kind < 2 else sign)
                place += 1


@kernel
def _count(
    spells: LinkSpells,
    timeline: Timeline,
    periods: Periods,
    weight: Floats,
    y: Floats,
    changes: Ints,
    times: Floats,
    groups: Floats,
    counts: LinkCounts,
) -> None:
    unlinked, linked, everything = counts.at_risk[0], counts.at_risk[1], 0.0
    _count_linked(spells, timeline, periods, weight, y, counts.events, linked)
    _count_all_pairs(changes, times, timeline, weight, y, groups, unlinked)
    for cell in np.ndindex(linked.shape[:2]):
        everything += unlinked[cell][0, 0]
    for entry in np.ndindex(linked.shape):
        unlinked[entry] -= linked[entry]
    for side, phase, pair_type in np.ndindex(counts.at_risk.shape[:3]):
        days = counts.at_risk[side, phase, pair_type]
        if days[0, 0] <= 1e-13 * everything:  # what rounding leaves of no time at all
            for pair in np.ndindex(days.shape):
                days[pair] = 0.0
