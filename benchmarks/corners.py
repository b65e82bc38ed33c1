"""Ten times the usual size, one direction at a time, by every method: python -m benchmarks.corners [DIRECTION]"""

import sys
import threading
import time
from dataclasses import replace

import epinet_engine as epinet
from benchmarks.pages import table
from epinet_engine.inference.settings import MethodName
from epinet_engine.model.phases import Phase
from epinet_engine.scenarios.parts import LinkRates

_PATIENCE = 60.0  # seconds, after which a fit is stopped as a user would stop it
_METHODS: dict[MethodName, str] = {"collapsed": "stEM", "paper": "As published", "posterior": "Posterior"}


def _with_links(scenario: epinet.Scenario, starts: float, ends: float) -> epinet.Scenario:
    rates = {
        phase: LinkRates((a[0] * starts, a[1] * starts, a[2] * starts), (w[0] * ends, w[1] * ends, w[2] * ends))
        for phase, (a, w) in ((phase, (rate.alpha, rate.omega)) for phase, rate in scenario.link_rates.items())
    }
    return replace(scenario, link_rates=rates)


def directions() -> dict[str, epinet.Scenario]:
    paper, homes = replace(epinet.preset("paper"), index_cases=5), epinet.preset("covid_households", 200)
    traits = tuple(epinet.Covariate(f"x{number}", b_S=0.3 * (-1) ** number) for number in range(20))
    doses = tuple(epinet.Covariate(f"dose {number}", 0.4, b_S=-0.2, window=(0, 21)) for number in range(10))
    phases = tuple(Phase(f"phase {number}", 2.5 * number, 2.5 * number + 2.5) for number in range(1, 20))
    swabs = tuple(epinet.Screening(f"swab {number}", every=3.0) for number in range(10))
    return {
        "The `paper` preset": paper,
        "People": replace(paper.with_people(2_000), index_cases=50),
        "Contacts at a time": replace(_with_links(paper, 20, 1), network=epinet.Network(mean_degree=100), beta=0.02),
        "Turnover of contacts": _with_links(paper, 10, 10),
        "Days": replace(paper, horizon=500.0),
        "Covariates": replace(paper, covariates=traits),
        "Covariates of contacts": replace(paper, covariates=tuple(replace(x, b_alpha=0.05) for x in traits)),
        "Phases": replace(paper, phases=phases, link_rates={"baseline": paper.link_rates["baseline"]}),
        "The `covid_households` preset": homes,
        "Households": homes.with_people(2_000),
        "Group size": replace(homes, beta=homes.beta / 10, settings=(epinet.Setting("household", group_size=40),)),
        "Days of follow-up": replace(homes, horizon=10 * homes.horizon),
        "Kinds of test": replace(homes, tests=swabs),
        "Dated covariates": replace(homes, covariates=doses),
    }


def time_fit(study: epinet.Study, method: MethodName) -> str:
    run = epinet.FitRun(study, epinet.FitSettings(method, seed=1))
    timer, began = threading.Timer(_PATIENCE, run.stop), time.perf_counter()
    timer.start()
    try:
        result = run.run()
        result.summary()
    except epinet.InputError:
        return "–"
    finally:
        timer.cancel()
    return f"{time.perf_counter() - began:.1f}{'' if result.convergence.ok else '*'}"


if __name__ == "__main__":
    for method in _METHODS:
        epinet.fit(epinet.load_sample("paper").study, method=method, iterations=16, chains=1)
    rows = []
    for name, scenario in directions().items():
        if name in sys.argv[1:] or not sys.argv[1:]:
            study = epinet.observe(epinet.simulate(scenario, seed=1))
            rows.append(
                [name, f"{study.n_cases:,}", f"{len(study.contacts):,}", *(time_fit(study, m) for m in _METHODS)]
            )
            print(*rows[-1], sep=" | ", file=sys.stderr, flush=True)
    print(table(("Direction", "Cases", "Contacts", *_METHODS.values()), rows))
