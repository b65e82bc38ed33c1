"""A small valid study to copy and fill in."""

from epinet_engine.io.export import zip_bytes

_STUDY = """\
format = 1
title = "My study"
start = 2024-03-01          # a date, or a number of days; all other times must be of the same kind
end = 2024-04-01            # a date alone means 00:00 on that day
covariates = ["washes_hands"]  # columns of people.csv that act on susceptibility
external = false            # can people fall ill from outside the cohort?
latent_period = true        # false: people are infectious from the moment they are infected

[[phase]]                   # a time when people behaved differently; repeat or delete these four lines
name = "holiday"
start = 2024-03-18
end = 2024-03-25
"""
_PEOPLE = """\
id,onset,symptomatic,last_ill,first_well,origin,washes_hands,age
ann,2024-03-01,yes,2024-03-04,2024-03-11,index,no,34
ben,2024-03-06,yes,2024-03-11,2024-03-18,,no,8
cem,2024-03-09,no,,2024-03-18,,yes,41
dia,2024-03-15,yes,2024-03-18,2024-03-25,,no,29
eli,,,,,,yes,52
fay,,,,,,no,19
"""
_CONTACTS = """\
person_a,person_b,start,end,setting
ann,ben,,,home
eli,fay,,,home
ann,cem,2024-03-04 09:00,2024-03-04 17:00,work
ann,eli,2024-03-05 09:00,2024-03-05 12:30,work
cem,dia,2024-03-11 09:00,2024-03-12 17:00,work
dia,fay,2024-03-15 14:00,2024-03-15 15:00,work
"""


def template_zip() -> bytes:
    return zip_bytes(
        {"study.toml": _STUDY.encode(), "people.csv": _PEOPLE.encode(), "contacts.csv": _CONTACTS.encode()}
    )
