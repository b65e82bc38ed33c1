"""Outbreaks replayed on the 2015 SocioPatterns workplace recording (Génois and Barrat 2018, CC0)."""

from dataclasses import replace
from pathlib import Path

import epinet_engine as epinet
from epinet_engine.io.importing.replay import import_study
from epinet_engine.simulation.simulate import replay_on

_PERIOD = 14.0  # two working weeks and their weekends


def workplace_scenario(pings: Path) -> epinet.Scenario:
    """Six weeks of the paper's disease on `tij_InVS15.dat`. Contacts last seconds, so β is far higher."""
    disease = replace(epinet.preset("paper"), beta=15.0, horizon=42.0, index_cases=5, phases=(), link_rates={})
    return replay_on(disease, import_study(pings), _PERIOD)
