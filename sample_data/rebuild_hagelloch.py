"""Rebuild the Hagelloch sample: python -m sample_data.rebuild_hagelloch SOURCE.csv [FOLDER]

SOURCE.csv is `hagelloch.df` of the R package surveillance: columns PN, HN, AGE, SEX, CL, PRO, ERU, DEAD and IFTO.
"""

import sys
from pathlib import Path

import pandas as pd

from epinet_engine.io.atomic import write_folder
from epinet_engine.io.design_file import StudySettings
from epinet_engine.io.export import csv_bytes
from epinet_engine.io.importing.choices import Choices, Source
from epinet_engine.io.importing.replay import import_study
from epinet_engine.io.study_files import study_files
from epinet_engine.io.study_tables import contacts_table

FOLDER = Path(__file__).parent / "hagelloch"
INFECTIOUS_BEFORE_SYMPTOMS = pd.Timedelta(days=1)
INFECTIOUS_AFTER_RASH = pd.Timedelta(days=3)

_SETTINGS = StudySettings(
    title="Measles in Hagelloch, 1861",
    description=(
        "188 children in a German village, recorded by A. Pfeilsticker (1863) and re-analysed by H. Oesterle (1992); "
        "taken from the R package surveillance. Assumed: a child is infectious from the day before first symptoms "
        "until three days after the rash appears, or death; the latent period is 6 to 17 days; contacts in house, "
        "class and village never change; the children listed were all who were susceptible; measles could also come "
        "from outside."
    ),
    external=True,
    latent_bounds=(6.0, 17.0),
    categories=("house",),
)
_SOURCES = (
    Source("children.csv", "people", {"id": "id", "onset": "onset", "recovery": "recovery"}, unit="dates"),
    Source("children.csv", "groups", {"id": "id", "group": "house"}, setting="house"),
    Source("children.csv", "groups", {"id": "id", "group": "class"}, setting="class", skip=("preschool",)),
    Source("children.csv", "everyone", {"id": "id", "group": "house"}, setting="village"),
)


def hagelloch_files(source: Path) -> dict[str, bytes]:
    record = pd.read_csv(source, dtype={"PN": "str", "HN": "str"}, parse_dates=["PRO", "ERU", "DEAD"])
    children = {
        "id": record["PN"],
        "onset": record["PRO"] - INFECTIOUS_BEFORE_SYMPTOMS,
        "recovery": pd.concat([record["ERU"] + INFECTIOUS_AFTER_RASH, record["DEAD"]], axis=1).min(axis=1),
        "age": record["AGE"],
        "sex": record["SEX"],
        "class": record["CL"],
        "house": record["HN"],
    }
    study = import_study({"children.csv": csv_bytes(pd.DataFrame(children))}, Choices(_SOURCES, _SETTINGS))
    suspected = pd.DataFrame({"id": record["PN"], "suspected_infector": record["IFTO"].astype("Int64")})
    return study_files(study) | {
        "contacts.csv": csv_bytes(contacts_table(study).assign(start="", end="")),  # blank: throughout
        "suspected_infectors.csv": csv_bytes(suspected),
    }


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    write_folder(sys.argv[2] if len(sys.argv) == 3 else FOLDER, hagelloch_files(Path(sys.argv[1])), overwrite=True)
