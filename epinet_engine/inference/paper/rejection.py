"""Section 4.1: exposure times by rejection sampling.

On the plausible interval (t_min, t_max), an internal case with onset o has the exposure density

    p(t) ∝ λ(t) exp(−Λ(t)) × exp(−φ(o − t)) × exp(−ξt)

The first factor is the proposal, and the other two decide acceptance. The paper has no third factor, because it keeps
the exposed at risk from outside.
"""

import math
from typing import NamedTuple

import numpy as np

from epinet_engine.core.arrays import Floats, Ints
from epinet_engine.core.compiling import inner_kernel, kernel
from epinet_engine.inference.imputation.exposure_sampler import draw_exposures
from epinet_engine.inference.likelihood.hazard import NO_HAZARD, HazardSteps, hazard_at, level_after
from epinet_engine.inference.likelihood.piecewise import draw_in_piece
from epinet_engine.inference.likelihood.risk import AT_RISK, Periods, Rates, RiskData

MOST_PROPOSALS = 1000  # for one exposure


class Exposures(NamedTuple):
    time: Floats  # NaN for those not exposed within the cohort
    proposals: Ints  # [person] 0 where the rejection sampler had nothing to draw
    accepted: Ints  # [person] 1, or 0 if every proposal was rejected

    def effort(self) -> Ints:
        """The exposures asked for, the proposals made, those accepted, and those accepted at the first try."""
        return np.sum([self.proposals > 0, self.proposals, self.accepted, self.proposals == 1], axis=1)


def acceptance(effort: Ints) -> dict[str, float]:
    """From summed `Exposures.effort`. A few hard cases make most of the proposals, so the two rates differ."""
    asked, proposals, accepted, at_first_try = effort.tolist()
    if not asked:
        return {}
    return {
        "acceptance_rate": accepted / proposals,
        "acceptance_rate_per_case": at_first_try / asked,
        "drawn_directly": 1 - accepted / asked,
    }


def sample_exposures(
    rng: np.random.Generator, data: RiskData, steps: HazardSteps, rates: Rates, periods: Periods
) -> Exposures:
    """A direct draw from p settles what the paper leaves open, such as an unknown origin.

    It also stands wherever every proposal is rejected, so giving up leaves the distribution exact.
    """
    proposals, accepted = np.zeros((2, len(data.people)), np.int64)
    drawn = Exposures(draw_exposures(rng, data, steps, rates, periods), proposals, accepted)
    if data.latent:
        _sample_cases(rng, data, steps, rates, periods, drawn)
    return drawn


@inner_kernel
def _interval(steps: HazardSteps, place: int, t_min: float, t_max: float) -> tuple[float, float]:
    """The start and end of A_j, cut to the plausible interval."""
    start = max(steps.changes[place]["time"], t_min)
    return start, max(start, min(steps.changes[place + 1]["time"], t_max))


@inner_kernel
def _propose(
    rng: np.random.Generator, steps: HazardSteps, rates: Rates, person: int, t_min: float, t_max: float, total: float
) -> float:
    """Step 1. A_j has the chance [exp(−Σ_{k<j}) − exp(−Σ_{k≤j})] / [1 − exp(−total)], where Σ sums λ_k len(A_k)."""
    left, level = -math.log1p(rng.random() * math.expm1(-total)), NO_HAZARD
    for place in range(steps.offsets[person], steps.offsets[person + 1] - 1):
        level = level_after(level, steps.changes[place], rates)
        (start, end), hazard = _interval(steps, place, t_min, t_max), rates.susceptibility[person] * hazard_at(level)
        left -= hazard * (end - start)
        if left < 0:
            return draw_in_piece(rng, -hazard, start, end)
    return np.nan


@kernel
def _sample_cases(
    rng: np.random.Generator, data: RiskData, steps: HazardSteps, rates: Rates, periods: Periods, drawn: Exposures
) -> None:
    for person in data.order:
        subject, onset = data.people[person], periods.onset[person]
        t_min = max(subject["exposure_from"], onset - data.longest)
        t_max = min(subject["exposure_to"], onset - data.shortest)
        if subject["role"] != AT_RISK or not subject["is_case"] or np.isnan(drawn.time[person]) or t_min >= t_max:
            continue
        total, level = 0.0, NO_HAZARD
        for place in range(steps.offsets[person], steps.offsets[person + 1] - 1):
            level = level_after(level, steps.changes[place], rates)
            start, end = _interval(steps, place, t_min, t_max)
            total += rates.susceptibility[person] * hazard_at(level) * (end - start)
        while not drawn.accepted[person] and drawn.proposals[person] < MOST_PROPOSALS:
            time = _propose(rng, steps, rates, person, t_min, t_max, total)
            drawn.proposals[person] += 1
            if rng.random() < math.exp(-rates.phi * (t_max - time) - rates.outside[person] * (time - t_min)):  # step 2
                drawn.time[person], drawn.accepted[person] = time, 1
