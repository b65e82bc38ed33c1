"""What a fit found."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from epinet_engine.core.arrays import Floats
from epinet_engine.inference.convergence import Convergence, burn_in
from epinet_engine.inference.estimates import Estimate, estimates_frame
from epinet_engine.inference.followed import Followed
from epinet_engine.inference.imputation.histories import Imputations
from epinet_engine.inference.likelihood.overdispersion import Dispersion
from epinet_engine.inference.method import ChainState, Conclusion
from epinet_engine.inference.notes import Kind, Note
from epinet_engine.inference.settings import FitSettings
from epinet_engine.inference.stochastic_em import is_stuck
from epinet_engine.study.assumptions import known_infected
from epinet_engine.study.study import Study


class Chains(NamedTuple):
    """The course of a run. With the study and the settings, it is all that continuing takes."""

    names: tuple[str, ...]
    values: Floats  # [chain, iteration, parameter] on the natural scale
    states: list[ChainState]
    followed: Followed | None = None

    @property
    def iterations(self) -> int:
        return int(self.values.shape[1])

    @property
    def burn_in(self) -> int:
        return burn_in(self.iterations)

    @property
    def kept(self) -> Floats:
        return self.values[:, self.burn_in :]

    def table(self) -> pd.DataFrame:
        """One row for each chain and iteration, both counted from 1."""
        chain, iteration = np.indices(self.values.shape[:2]).reshape(2, -1) + 1
        values = pd.DataFrame(self.values.reshape(len(chain), len(self.names)), columns=list(self.names))
        return pd.concat([pd.DataFrame({"chain": chain, "iteration": iteration}), values], axis=1)


@dataclass(frozen=True, eq=False, repr=False)
class FitResult:
    """What a fit found. A stopped run gives one too. Its tables are DataFrames, in the study's own days or dates.

    Attributes:
        quantities: R0, the generation time, attack rates and effectiveness, each with its 95% interval and any note.
        estimates: Each parameter, with its 95% interval and any note.
        exposures: When each case was probably exposed, with a 90% interval.
        infectors: Each case's possible infectors, with their probabilities.
        infections: Everyone's probability of having been infected. Only of a posterior fit.
        draws: The kept draws of each parameter. Only of a posterior fit.
        convergence: Its `verdict` in words, and whether it is `ok`.
        notes: What a reader must know about the fit as a whole.
        study: What was fitted.
        settings: How it was fitted.

    Example:
        >>> print(result.summary())
    """

    study: Study
    settings: FitSettings
    chains: Chains
    convergence: Convergence
    conclusion: Conclusion

    def __repr__(self) -> str:
        return f"<FitResult: {self.settings.method}, {self.chains.iterations} iterations, {self.convergence.status}>"

    @cached_property
    def quantities(self) -> pd.DataFrame:
        """quantity, estimate, lower, upper, note: 95%, over both the parameters and the imputed histories."""
        from epinet_engine.analysis.quantities.table import quantities_frame  # late: analysis imports this module

        return quantities_frame(self)

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """parameter, estimate, std_error, lower, upper, note: natural scale, 95%, blank where the note says why."""
        return estimates_frame(list(self.rows.values()))

    @cached_property
    def rows(self) -> dict[str, Estimate]:
        """`estimates` by parameter, with the notes as data."""
        unsettled, too_short = self.convergence.disagreeing, self.convergence.status == "too short"
        stuck = is_stuck(self.settings, self.chains.iterations, self.convergence)
        return {
            row.parameter: row.noting(
                Note(Kind.CHAINS_STUCK if stuck else Kind.CHAINS_DISAGREE) if row.parameter in unsettled else None,
                Note(Kind.TOO_SHORT) if too_short else None,
            )
            for row in self.conclusion.estimates
        }

    @cached_property
    def exposures(self) -> pd.DataFrame:
        """id, median, lower, upper, p_external: a 90% interval for each case, index cases aside.

        In the paper's model it is given infection within the cohort. A posterior fit lists all known infections.
        """
        people, posterior = self.study.people, self.posterior
        cases = (people.is_case if posterior.p_infected is None else known_infected(self.study)) & ~people.is_index
        lower, median, upper = (self.study.clock.to_user(times) for times in posterior.exposure_quantiles[cases].T)
        ids = pd.Series(people.ids[cases], dtype="str")
        return pd.DataFrame(
            {"id": ids, "median": median, "lower": lower, "upper": upper, "p_external": posterior.p_outside[cases]}
        )

    @cached_property
    def infectors(self) -> pd.DataFrame:
        """id, infector, probability, the likeliest first. A case's probabilities and its p_external sum to 1."""
        pairs = self.posterior.transmissions.groupby(["person", "infector"], as_index=False)["probability"].sum()
        pairs = pairs.sort_values(["person", "probability"], ascending=[True, False], ignore_index=True)
        person, infector = (
            pd.Series(self.study.people.ids[pairs[name]], dtype="str") for name in ("person", "infector")
        )
        return pd.DataFrame({"id": person, "infector": infector, "probability": pairs["probability"].clip(upper=1.0)})

    @property
    def draws(self) -> pd.DataFrame:
        """chain, draw and a column for each parameter: the posterior method's kept draws."""
        self._need_posterior("draws")
        kept = self.chains._replace(values=self.chains.kept)
        return kept.table().rename(columns={"iteration": "draw"})

    @cached_property
    def infections(self) -> pd.DataFrame:
        """id, p_infected: everyone's chance of having been infected by the end, by the posterior method."""
        self._need_posterior("infections")
        return pd.DataFrame(
            {"id": pd.Series(self.study.people.ids, dtype="str"), "p_infected": self.posterior.p_infected}
        )

    def _need_posterior(self, table: str) -> None:
        if self.settings.method != "posterior":
            raise AttributeError(f"Only a fit with method='posterior' has `{table}`.")

    @property
    def trace(self) -> pd.DataFrame:
        return self.chains.table()

    @property
    def notes(self) -> list[str]:
        """What a reader must know about the fit as a whole. They hold the user's ids, unescaped."""
        return ([] if self.convergence.ok else [self.convergence.verdict]) + self.conclusion.notes

    @property
    def link_contrasts(self) -> pd.DataFrame:
        """rate, phase, ratio, lower, upper: each H-I link rate over the H-H one, with a 95% interval."""
        return self.conclusion.link_contrasts

    @property
    def values(self) -> dict[str, float]:
        """The point that the fit reached, to compute with. Only `estimates` says which of these the data support."""
        return self.conclusion.values

    @property
    def posterior(self) -> Imputations:
        return self.conclusion.posterior

    @property
    def dispersion(self) -> Dispersion | None:
        return self.conclusion.dispersion

    def summary(self) -> str:
        """The findings, estimates and notes, as `epinet fit` prints them."""
        from epinet_engine.reporting.summary import summary_text  # late, because reporting imports this module

        return summary_text(self)

    def _repr_html_(self) -> str:
        from epinet_engine.reporting.summary import summary_html

        return summary_html(self)
