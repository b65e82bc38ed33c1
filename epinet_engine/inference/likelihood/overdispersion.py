"""Do links start and end as evenly, across people and across time, as the link model says?

Only pairs known to be healthy are counted, so the check needs no imputation and cannot be set off by a wrong one.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from epinet_engine.core.arrays import Flags, Floats, Ints
from epinet_engine.inference.likelihood.link_counts import LinkCounts, count_links
from epinet_engine.inference.likelihood.link_model import LinkModel
from epinet_engine.inference.likelihood.risk import Periods, RiskData
from epinet_engine.model.phases import Timeline

GROUPS = 30
_ALARM_RATIO = 1.5
_ALARM_P = 0.001
_FEWEST_EXPECTED = 5.0
_SHORTEST_BIN = 0.25  # days; short enough to tell day from night


@dataclass(frozen=True)
class Dispersion:
    """The variance of link counts as a multiple of the model's: 1 is a good fit. None: too few events to say."""

    across_people: float | None
    across_time: float | None
    overdispersed: bool

    @property
    def verdict(self) -> str:
        ratios = {"people": self.across_people, "time": self.across_time}
        measured = " and ".join(
            f"{ratio:.1f} times across {what}" for what, ratio in ratios.items() if ratio is not None
        )
        if not measured:
            return "Too few contacts start or end to check the model of contacts."
        judgement = "more unevenly than" if self.overdispersed else "about as evenly as"
        return f"Contacts start and end {judgement} the model assumes: their variance is {measured} what it predicts."


def groups_of_people(order: Ints) -> list[Flags]:
    """Up to 30 groups of near-equal size, dealt out in order of id."""
    group = np.argsort(order) % GROUPS
    return [group == number for number in range(min(GROUPS, len(order)))]


def link_dispersion(model: LinkModel, data: RiskData) -> Dispersion:
    possibly_ill = Periods(data.people["onset_from"].copy(), data.people["first_well"].copy())
    return dispersion_among_healthy(model, possibly_ill, data.order)


def dispersion_among_healthy(model: LinkModel, possibly_ill: Periods, order: Ints) -> Dispersion:
    fit = model.fit(possibly_ill, model.neutral_effects, 1e-3)
    events, days = _healthy(fit.counts)
    if events.sum() < 4 * _FEWEST_EXPECTED:
        return Dispersion(None, None, False)
    rates = np.divide(events, days, out=np.zeros_like(days), where=days > 0)

    groups = groups_of_people(order)
    without = [_healthy(model.count(possibly_ill, fit.effects, ~group, curvature=False)) for group in groups]
    observed = np.array([(events - rest).sum(axis=1) for rest, _ in without]).T
    expected = np.array([(rates * (days - rest)).sum(axis=1) for _, rest in without]).T
    by_people = _pearson(observed, expected, 1 + fit.effects.shape[1])
    by_time = _pearson(*_by_time(model, possibly_ill, fit.effects, rates, events.sum() / 2), len(model.phases))
    alarm = any(test[0] > _ALARM_RATIO and test[1] < _ALARM_P for test in (by_people, by_time) if test)
    return Dispersion(by_people[0] if by_people else None, by_time[0] if by_time else None, alarm)


def _healthy(counts: LinkCounts) -> tuple[Floats, Floats]:
    return counts.events[:, :, 0, 0], counts.at_risk[:, :, 0, 0, 0]


def _by_time(
    model: LinkModel, periods: Periods, effects: Floats, rates: Floats, events: float
) -> tuple[Floats, Floats]:
    edges, phase = model.timeline
    bins = int(np.clip(min(edges[-1] / _SHORTEST_BIN, events / (2 * _FEWEST_EXPECTED)), 1, 1000))
    cuts = np.union1d(edges, np.linspace(0.0, edges[-1], bins + 1))
    fine = Timeline(cuts, np.arange(len(cuts) - 1))
    phase_of_bin = phase[np.searchsorted(edges, cuts[:-1], side="right") - 1]
    observed, expected = np.empty((2, 2, len(phase_of_bin)))
    for side, weight in enumerate(model.weights(effects)):
        counted, days = _healthy(count_links(model.spells, fine, periods, weight, model.features, curvature=False))
        observed[side], expected[side] = counted[side], rates[side, phase_of_bin] * days[side]
    return observed, expected


def _pearson(observed: Floats, expected: Floats, fitted: int) -> tuple[float, float] | None:
    """The larger dispersion of starts and ends, with its p-value. Small cells merge with their neighbours."""
    tests = []
    for seen, mean in zip(observed, expected, strict=True):
        cell, number, filled = np.empty(len(mean), dtype=int), 0, 0.0
        for position, value in enumerate(mean):
            cell[position], filled = number, filled + value
            if filled >= _FEWEST_EXPECTED:
                number, filled = number + 1, 0.0
        if number - fitted >= 3:
            cell = np.minimum(cell, number - 1)
            merged = np.bincount(cell, mean)
            statistic = float(((np.bincount(cell, seen) - merged) ** 2 / merged).sum())
            tests.append((statistic / (number - fitted), float(chdtrc(number - fitted, statistic))))
    return min(tests, key=lambda test: (test[1], -test[0]), default=None)


def link_notes(dispersion: Dispersion, left_out: bool, choice: str) -> list[str]:
    """What a reader must know where the link terms were `left_out`, or were used though the links are uneven."""
    if left_out:
        reason = dispersion.verdict + " So" if choice == "auto" else "As chosen,"
        return [
            f"{reason} changes in contacts were not used to impute when people were ill, and the link rates have "
            "standard errors clustered by person. Where recoveries are hidden, a true difference between the contacts "
            "of the ill and the healthy is then understated."
        ]
    narrow = f"{dispersion.verdict} The model of contacts was used as chosen, so intervals may be too narrow."
    return [narrow] if dispersion.overdispersed else []
