"""How often the fit's most probable infector is the historically suspected one: python -m benchmarks.hagelloch"""

import pandas as pd

import epinet_engine as epinet
from epinet_engine.samples import SAMPLES_FOLDER
from epinet_engine.study.study import Study

FOLDER = SAMPLES_FOLDER / "hagelloch"
SEEDS = (1, 2, 3, 4, 5)


def agreement(infectors: pd.DataFrame, suspected: pd.Series) -> dict[str, float]:
    """`suspected` is indexed by case. The expected count is what a calibrated fit would get if the record were true."""
    ranked = infectors[infectors["id"].isin(suspected.index)].sort_values("probability", ascending=False, kind="stable")
    rank = ranked.groupby("id").cumcount()
    is_suspect = ranked["infector"] == ranked["id"].map(suspected)
    return {
        "most probable": (is_suspect & (rank == 0)).sum(),
        "expected by the fit": ranked["probability"][rank == 0].sum(),
        "among the top three": (is_suspect & (rank < 3)).sum(),
        "mean probability of the suspect": ranked["probability"][is_suspect].sum() / len(suspected),
    }


def by_chance(study: Study, suspected: pd.Series) -> float:
    """Expected matches when picking evenly among those infectious a possible latent period before each onset."""
    people = study.people
    shortest, longest = study.design.latent_bounds
    matches = 0.0
    for case, suspect in suspected.items():
        onset = people.onset[people.row_of(case)]
        possible = (people.onset < onset + 1 - shortest) & (people.first_well > onset - longest)
        matches += possible[people.row_of(suspect)] / max(possible.sum(), 1)
    return matches


def main() -> None:
    study = epinet.read_study(FOLDER)
    record = pd.read_csv(FOLDER / "suspected_infectors.csv", dtype="str").dropna()
    suspected = record.set_index("id")["suspected_infector"]
    house = study.people.attributes["house"].set_axis(study.people.ids)
    at_home = house[suspected.index].to_numpy() == house[suspected].to_numpy()
    results = [epinet.fit(study, seed=seed) for seed in SEEDS]
    print(results[0].estimates.to_string(index=False), results[0].convergence.verdict, sep="\n")
    for words, cases in (
        ("All", suspected),
        ("Suspect in the house", suspected[at_home]),
        ("Others", suspected[~at_home]),
    ):
        table = pd.DataFrame([agreement(result.infectors, cases) for result in results], pd.Index(SEEDS, name="seed"))
        print(f"\n{words}: {len(cases)} cases, {by_chance(study, cases):.1f} matches by chance")
        print(table.round(2).to_string())


if __name__ == "__main__":
    main()
