"""A Scenario: everything that decides an outbreak except chance."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, Self

from epinet_engine.arrays import Flags, Floats, Ints, Texts
from epinet_engine.model.parameters import beta_names, link_rate_names
from epinet_engine.model.phases import BASELINE, Phase, phase_names, timeline
from epinet_engine.study.clock import Clock
from epinet_engine.study.contacts import Contacts

NetworkKind = Literal["random", "small_world", "scale_free", "groups"]


@dataclass(frozen=True)
class Covariate:
    """Yes/no with the given `prevalence`, or normal with mean 0 and sd `spread` when `prevalence` is None.

    The effects are log rate ratios: on susceptibility, outside onsets, and the starting and ending of links.
    """

    name: str
    prevalence: float | None = 0.5
    spread: float = 1.0
    b_S: float = 0.0
    b_E: float = 0.0
    b_alpha: float = 0.0
    b_omega: float = 0.0


@dataclass(frozen=True)
class LinkRates:
    """Per day, for H-H, H-I and I-I pairs: `alpha` for each unlinked pair, `omega` for each link."""

    alpha: tuple[float, float, float] = (0.0, 0.0, 0.0)
    omega: tuple[float, float, float] = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Network:
    """The links at time 0, which then start and end at the link rates. A group has `mean_degree + 1` members."""

    kind: NetworkKind = "random"
    mean_degree: float = 10.0
    rewiring: float = 0.1  # small-world only
    name: str = "community"  # its name as a setting, when there are others


@dataclass(frozen=True)
class Setting:
    """Contacts that illness does not change: lasting groups of `group_size`, or the given `contacts`.

    Given contacts are played again every `period` days. A `beta` of None is the scenario's own.
    """

    name: str
    beta: float | None = None
    group_size: int | None = None
    contacts: Contacts | None = None
    period: float | None = None
    closed_from: float = math.inf


@dataclass(frozen=True, eq=False)
class Cohort:
    """Particular people. A covariate named in `values` takes those values instead of random ones."""

    ids: Texts
    values: Mapping[str, Floats] = field(default_factory=dict)
    immune: Flags | None = None
    links: tuple[Ints, Ints] | None = None  # distinct pairs linked at time 0, in place of a random starting network


@dataclass(frozen=True, eq=False)
class Start:
    """Who is infected at time 0, by row, in place of random index cases."""

    exposed: Ints
    days_latent: Floats  # how long each of `exposed` has been latent already
    infectious: Ints
    symptomatic: Flags  # for each of `infectious`
    introduced: Mapping[int, float] = field(default_factory=dict)  # who falls ill when from outside, if still well


@dataclass(frozen=True)
class Scenario:
    """Rates are per day. Change one with `dataclasses.replace`; an invalid scenario raises InputError."""

    people: int = 200
    horizon: float = 50.0
    beta: float = 0.2
    exp_eta: float = 1.0
    phi: float | None = 0.2  # None: no latent period
    gamma: float = 0.1
    p_s: float | None = 0.6  # None: one kind of infective
    xi: float = 0.0
    latent_bounds: tuple[float, float] = (0.0, math.inf)
    # Gamma-distributed periods with the same means. The fit assumes shape 1, so other shapes test its robustness.
    latent_shape: float = 1.0
    infectious_shape: float = 1.0
    covariates: tuple[Covariate, ...] = ()
    network: Network | None = Network()  # None: contacts come from `settings` alone
    phases: tuple[Phase, ...] = ()
    # By phase; a missing one takes the baseline's.
    link_rates: Mapping[str, LinkRates] = field(default_factory=dict, hash=False)
    settings: tuple[Setting, ...] = ()
    index_cases: int = 1  # exposed at time 0, or infectious if there is no latent period
    immune_share: float = 0.0
    cohort: Cohort | None = None
    start: Start | None = None
    clock: Clock = field(default_factory=Clock)
    title: str = ""

    def __post_init__(self) -> None:
        from epinet_engine.model.scenario_rules import check_scenario  # the rules import this module

        check_scenario(self)

    def rates_in(self, phase: str) -> LinkRates:
        return self.link_rates.get(phase) or self.link_rates.get(BASELINE) or LinkRates()

    @property
    def setting_names(self) -> tuple[str, ...]:
        """The changing network first, if there is one. A lone setting needs no name."""
        names = ([self.network.name] if self.network else []) + [setting.name for setting in self.settings]
        return tuple(names) if len(names) > 1 else ("",)

    @property
    def setting_betas(self) -> tuple[float, ...]:
        own = tuple(self.beta if setting.beta is None else setting.beta for setting in self.settings)
        return own if own and not self.network else (self.beta, *own)

    @property
    def link_covariates(self) -> tuple[Covariate, ...]:
        return tuple(covariate for covariate in self.covariates if covariate.b_alpha or covariate.b_omega)

    @property
    def is_recorded(self) -> bool:
        """Whether it holds particular people or their contacts, which are somebody's data."""
        return bool(self.cohort or self.start) or any(setting.contacts is not None for setting in self.settings)

    def with_people(self, people: int) -> Self:
        """Another cohort size, with the same mean degree and the same contact turnover for each person."""
        fewer_cases = min(self.index_cases, people) if people > 0 else 0
        resized = replace(self, people=people, index_cases=fewer_cases)
        scale = (self.people - 1) / (people - 1)
        rates = {
            phase: LinkRates((r.alpha[0] * scale, r.alpha[1] * scale, r.alpha[2] * scale), r.omega)
            for phase, r in self.link_rates.items()
        }
        return replace(resized, link_rates=rates)

    def parameters(self) -> dict[str, float]:
        """The true values, named as in a fit's estimates."""
        values = dict(zip(beta_names(self.setting_names), self.setting_betas, strict=True))
        values |= {f"b_S[{covariate.name}]": covariate.b_S for covariate in self.covariates}
        if self.p_s is not None:
            values |= {"exp_eta": self.exp_eta, "p_s": self.p_s}
        if self.phi is not None:
            values["phi"] = self.phi
        values["gamma"] = self.gamma
        if self.xi:
            values |= {"xi": self.xi} | {f"b_E[{covariate.name}]": covariate.b_E for covariate in self.covariates}
        if self.network:
            names = phase_names(self.phases)
            for phase in (names[number] for number in sorted(set(timeline(self.phases, self.horizon).phase))):
                values |= zip(link_rate_names("alpha", [phase]), self.rates_in(phase).alpha, strict=True)
                values |= zip(link_rate_names("omega", [phase]), self.rates_in(phase).omega, strict=True)
            for covariate in self.link_covariates:
                values[f"b_alpha[{covariate.name}]"] = covariate.b_alpha
                values[f"b_omega[{covariate.name}]"] = covariate.b_omega
        return values
