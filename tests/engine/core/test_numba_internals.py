import gc
import sys

import numba
import numpy as np
import pytest

import epinet_engine as epinet
from epinet_engine.core.compiling import inner_kernel, kernel
from epinet_engine.samples import load_sample


@kernel
def three_draws(rng):
    return rng.random(), rng.standard_exponential(), rng.standard_normal()


@pytest.mark.parametrize("bits", [np.random.PCG64, np.random.MT19937, np.random.Philox])
def test_a_kernel_draws_what_numpy_would_and_keeps_no_reference(bits):
    ours, numpys = np.random.Generator(bits(5)), np.random.Generator(bits(5))
    references = sys.getrefcount(ours), sys.getrefcount(ours.bit_generator)
    for _ in range(200):
        assert three_draws(ours) == pytest.approx(three_draws.py_func(numpys), rel=1e-14)
    assert ours.random() == numpys.random()
    assert (sys.getrefcount(ours), sys.getrefcount(ours.bit_generator)) == references


def test_a_kernel_is_compiled_once_for_all_constants_and_widths():
    @inner_kernel
    def doubled(number, negated):
        return -2 * number if negated else 2 * number

    @inner_kernel
    def total(small):
        return doubled(0, True) + doubled(1, False) + doubled(small, small > 0)

    assert numba.njit(lambda small: total(small))(np.int16(30_000)) == -59_998
    assert len(doubled.signatures) == 1


def test_simulating_and_fitting_leave_no_generator_behind(monkeypatch):
    made, freed = [], []

    class Counted(np.random.Generator):
        def __init__(self, bits):
            super().__init__(bits)
            made.append(1)

        def __del__(self):
            freed.append(1)

    monkeypatch.setattr(np.random, "Generator", Counted)
    epinet.simulate(epinet.preset("paper", people=50))
    for method in ("collapsed", "paper"):
        epinet.fit(load_sample("paper").study, method=method, iterations=2, chains=1)
    gc.collect()
    assert len(freed) == len(made) > 10
