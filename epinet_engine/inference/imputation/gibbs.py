"""A whole scan over the hidden times in two compiled calls, so that threads seldom wait for the interpreter."""

from typing import NamedTuple

import numpy as np

from epinet_engine.core.arrays import Floats
from epinet_engine.core.compiling import kernel
from epinet_engine.inference.imputation.boundaries import UNLINKED_PIECES, Scan
from epinet_engine.inference.imputation.exposure_sampler import fill_exposures
from epinet_engine.inference.imputation.period_jumps import Scratch, jump_periods
from epinet_engine.inference.imputation.period_sampler import exposure_buffers, redraw_periods
from epinet_engine.inference.likelihood.density import density_buffers
from epinet_engine.inference.likelihood.hazard import HazardSteps, empty_steps, fill_steps
from epinet_engine.inference.likelihood.link_terms import LinkTerms
from epinet_engine.inference.likelihood.risk import Periods, Rates, RiskData
from epinet_engine.inference.likelihood.terms import term_buffer


class Scanned(NamedTuple):
    periods: Periods
    steps: HazardSteps  # of those periods
    exposure: Floats  # meaningless unless it was asked for


def scan_times(
    rng: np.random.Generator,
    data: RiskData,
    rates: Rates,
    gamma: float,
    periods: Periods,
    exposure: Floats,
    links: LinkTerms,
    use_links: bool,
    jump_share: float = 0.0,
    with_exposures: bool = False,
) -> Scanned:
    """Redraw everyone's period, try a jump for a share of them, and then if asked redraw the exposures."""
    most_links = links.links.most * (2 + 4 * len(links.edges))
    density = density_buffers(3 * data.most_targets + 2 * data.most_sources + most_links + UNLINKED_PIECES + 4)
    drawn = Periods(periods.onset.copy(), periods.recovery.copy())
    scan = Scan(data, rates, gamma, drawn, links, use_links, density, np.empty(UNLINKED_PIECES + 1))
    exposures, scratch = exposure_buffers(data, exposure), Scratch(empty_steps(data), term_buffer(data))
    redraw_periods(rng, scan, exposures)
    finish_scan(rng, scan, exposures.time, scratch, jump_share, with_exposures)
    return Scanned(drawn, scratch.steps, exposures.time)


@kernel
def finish_scan(
    rng: np.random.Generator, scan: Scan, exposure: Floats, scratch: Scratch, jump_share: float, with_exposures: bool
) -> None:
    if jump_share > 0:
        jump_periods(rng, scan, scratch, jump_share)
    fill_steps(scan.data, scan.periods, scratch.steps)
    if with_exposures:
        fill_exposures(rng, scan.data, scratch.steps, scan.rates, scan.periods, scratch.terms, exposure)
