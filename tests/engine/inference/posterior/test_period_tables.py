"""The periods' tables against SciPy's distributions."""

import numpy as np
import pytest

from epinet_engine.core.compiling import kernel
from epinet_engine.inference.posterior import period_tables, periods
from epinet_engine.inference.posterior.state import PERIOD
from epinet_engine.model.periods import FAMILIES


@kernel
def look_up(records, forms, theta, shares, found):
    period = records[0]
    periods.set_period(period, forms, theta)
    period_tables.tabulate(period)
    total = period_tables.share_below(period, np.inf)
    for place in range(len(shares)):
        days, density = period_tables.quantile(period, shares[place] * total)
        slope = (period_tables.share_below(period, days * (1 + 1e-6)) - shares[place] * total) / (days * 1e-6)
        found[0, place], found[1, place], found[2, place] = days, density, slope
        found[3, place] = period_tables.density(period, days)


@pytest.mark.parametrize("sd", [0.2, 2.2, 6.0])
@pytest.mark.parametrize("name", ["gamma", "lognormal", "weibull"])
def test_a_table_is_close_to_its_period_and_its_density_is_exactly_its_own(name, sd):
    reference, shares = FAMILIES[name](5.0, sd), np.linspace(0.002, 0.998, 200)
    record, found = np.zeros(1, PERIOD), np.empty((4, len(shares)))
    record["sd_at"], record["lognormal"], record["longest"] = 1, name == "lognormal", np.inf
    look_up(record, periods.form_table(FAMILIES[name]), np.log([5.0, sd]), shares, found)
    days, of_quantile, slope, density = found
    assert 1 - reference.survival(days) == pytest.approx(shares, abs=0.01)
    assert density == pytest.approx(slope, rel=1e-3)
    assert density == pytest.approx(of_quantile, rel=1e-9)
