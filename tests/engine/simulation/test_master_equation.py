"""The simulator against the exact distribution of a three-person population."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from scipy import sparse, stats
from scipy.sparse.linalg import expm_multiply

from epinet_engine import Scenario, simulate
from epinet_engine.model.phases import Phase
from epinet_engine.scenarios.parts import Cohort, Covariate, LinkRates, Setting, Start
from epinet_engine.study.contacts import Contacts

PAIRS = [(0, 1), (0, 2), (1, 2)]
X = np.array([0.0, 1.0, -0.6])
RATES = {
    "baseline": LinkRates(alpha=(0.5, 0.9, 0.2), omega=(0.4, 0.2, 1.1)),
    "apart": LinkRates(alpha=(0.3, 0.05, 0.8), omega=(0.6, 1.8, 0.3)),
}
EFFECT = Covariate("x", b_S=0.5, b_E=-0.7, b_alpha=0.4, b_omega=-0.5)
SCENARIO = Scenario(
    people=3,
    horizon=3.0,
    beta=0.8,
    exp_eta=2.5,
    phi=1.5,
    gamma=0.45,
    p_s=0.4,
    xi=0.08,
    covariates=(EFFECT,),
    phases=(Phase("apart", 1.0, 2.2),),
    link_rates=RATES,
    settings=(Setting("home", beta=0.3, contacts=Contacts.of([1], [2], 0.0, 3.0)),),
    cohort=Cohort(np.array(list("abc"), dtype=object), {"x": X}, links=(np.array([0]), np.array([1]))),
    start=Start(np.array([0]), np.zeros(1), np.array([], dtype=int), np.array([], dtype=bool)),
)
STATES = list(itertools.product(itertools.product("SEasR", repeat=3), itertools.product((0, 1), repeat=3)))


def moves(state, link_rates):
    health, links = state
    force = [{"a": 1.0, "s": SCENARIO.exp_eta}.get(status, 0.0) for status in health]
    for person, status in enumerate(health):
        hazard = sum(
            (SCENARIO.beta * linked + 0.3 * (pair == (1, 2))) * force[sum(pair) - person]
            for pair, linked in zip(PAIRS, links, strict=True)
            if person in pair
        )
        onset = {"S": SCENARIO.xi * math.exp(EFFECT.b_E * X[person]), "E": SCENARIO.phi}.get(status, 0.0)
        rates = {
            "E": hazard * math.exp(EFFECT.b_S * X[person]) * (status == "S"),
            "s": onset * SCENARIO.p_s,
            "a": onset * (1 - SCENARIO.p_s),
            "R": SCENARIO.gamma * (status in "as"),
        }
        for new, rate in rates.items():
            yield ((*health[:person], new, *health[person + 1 :]), links), rate
    for place, (one, other) in enumerate(PAIRS):
        ill = (force[one] > 0) + (force[other] > 0)
        base, effect = (link_rates.omega, EFFECT.b_omega) if links[place] else (link_rates.alpha, EFFECT.b_alpha)
        flipped = (*links[:place], 1 - links[place], *links[place + 1 :])
        yield (health, flipped), base[ill] * math.exp(effect * (X[one] + X[other]))


def exact_distribution():
    number = {state: place for place, state in enumerate(STATES)}
    probability = np.zeros(len(STATES))
    probability[number[("E", "S", "S"), (1, 0, 0)]] = 1.0
    for phase, days in (("baseline", 1.0), ("apart", 1.2), ("baseline", 0.8)):
        generator = np.zeros((len(STATES), len(STATES)))
        for state in STATES:
            for target, rate in moves(state, RATES[phase]):
                generator[number[target], number[state]] += rate
                generator[number[state], number[state]] -= rate
        probability = expm_multiply(sparse.csr_array(generator * days), probability)
    return probability


def final_state(outbreak):
    health = np.where(np.isfinite(outbreak.exposure), "E", "S")
    health = np.where(np.isfinite(outbreak.onset), np.where(outbreak.symptomatic, "s", "a"), health)
    health = np.where(np.isfinite(outbreak.recovery), "R", health)
    spells = outbreak.spells
    live = {
        frozenset(pair) for pair in np.column_stack((spells.a, spells.b))[(spells.end == 3) & (spells.setting == 0)]
    }
    return tuple(health), tuple(int(frozenset(pair) in live) for pair in PAIRS)


@pytest.fixture(scope="module", params=[4, 3], ids=["links listed by type", "links thinned"])
def seen_and_expected(request):
    runs = 5000
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("epinet_engine.simulation.simulate.LARGE_NETWORK", request.param)
        seen = Counter(final_state(simulate(SCENARIO, seed)) for seed in range(runs))
    return np.array([seen[state] for state in STATES]), runs * exact_distribution()


@pytest.mark.long
@pytest.mark.parametrize(
    "view",
    [lambda state: state, lambda state: state[0], lambda state: state[1], lambda state: state[0].count("S")],
    ids=["joint", "health", "links", "susceptible"],
)
def test_final_states_follow_the_master_equation(seen_and_expected, view):
    cells = {cell: place for place, cell in enumerate(dict.fromkeys(map(view, STATES)))}
    seen, expected = (np.bincount([cells[view(state)] for state in STATES], counts) for counts in seen_and_expected)
    assert seen[expected == 0].sum() == 0
    common = expected >= 5
    seen, expected = (np.append(counts[common], counts[~common].sum()) for counts in (seen, expected))
    assert stats.chisquare(seen[expected > 0], expected[expected > 0]).pvalue > 0.001
