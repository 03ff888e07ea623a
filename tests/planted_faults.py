"""Faults of a yearly extraction, to plant in any simulated source.

At size 1 a fault is whole: all of a wrong unit's factor, or the share of records that its name
gives. At size 0.5 it has the root of that factor, or half that share.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import polars as pl
from polars import col

from hakeomp.pipeline.configuration import resolve
from hakeomp.pipeline.stages.screening import review_quietly, screen_source
from hakeomp.pipeline.stages.source import EVERYTHING, read_source

DRAGGED, LANDED = col("drag_date").dt, col("landing_date").dt
NEW_IDS = 10**7


def screen(source, year=None, config=None):
    """Screen a source as `check` does, without the time that the exclusion rules take."""
    settings = resolve(config, year=year)
    checked = read_source(source, settings, EVERYTHING, needed=(), for_omp=None)
    return review_quietly(settings, screen_source(checked, settings))


class Source:
    """Tables that are being spoilt in one year."""

    def __init__(self, tables, year):
        dates = pl.selectors.ends_with("_date").cast(pl.String).str.to_date()
        self.tables = {name: frame.with_columns(dates) for name, frame in tables.items()}
        self.year = year

    def change(self, table, where, **values):
        changed = {c: pl.when(where).then(value).otherwise(col(c)) for c, value in values.items()}
        self.tables[table] = self.tables[table].with_columns(**changed)

    def scale(self, table, where, column, factor):
        self.change(table, where, **{column: col(column) * factor})

    def drop(self, where, *tables):
        for name in tables:
            self.tables[name] = self.tables[name].filter(~where)

    def largest(self, code):
        codes = self.tables["landings"].filter(LANDED.year() == self.year)[code]
        return codes.mode().min()

    def trips(self, where=True, share=1.0):
        ids = self.tables["landings"].filter(LANDED.year() == self.year, where)["landing_id"]
        return col("landing_id").is_in(some(ids, share)).fill_null(False)

    def of_largest(self, code, share=1.0):
        return self.trips(col(code) == self.largest(code), share)

    def drags(self, where=True, share=1.0):
        ids = self.tables["drags"].filter(DRAGGED.year() == self.year, where)["drag_id"]
        return col("drag_id").is_in(some(ids, share))

    def lose_trips(self, trips):
        drags = self.tables["drags"].filter(trips)["drag_id"]
        self.drop(col("drag_id").is_in(drags.to_list()), "drags", "drag_catch")
        self.drop(trips, "landings", "landing_catch")

    def copy(self, where, key, *tables):
        for name in tables:
            again = self.tables[name].filter(where).with_columns(col(key) + NEW_IDS)
            self.tables[name] = pl.concat([self.tables[name], again])

    @property
    def survey_id(self):
        surveys = self.tables["surveys"].filter(year=self.year, coast="west", season="summer")
        return surveys["survey_id"].item()

    def hauls(self, share=1.0):
        ids = self.tables["hauls"].filter(survey_id=self.survey_id)["haul_id"]
        return (col("survey_id") == self.survey_id) & col("haul_id").is_in(some(ids, share))

    def good_haul(self):
        """The used haul with the fifth largest catch of M. paradoxus."""
        used = self.tables["hauls"].filter(self.hauls(), col("depth_m") <= 500)
        catches = self.tables["haul_catch"].filter(species="paradoxus")
        ranked = catches.join(used, on=["survey_id", "haul_id"]).sort("catch_kg")
        return self.hauls() & (col("haul_id") == ranked["haul_id"][-5])


def some(ids, share):
    return np.random.default_rng(1).permutation(ids.sort())[: round(share * len(ids))].tolist()


def last_days(source, size):
    return source.drags(DRAGGED.ordinal_day() > 365 - 184 * size)


def swapped(column, one, other):
    return {column: col(column).replace({one: other, other: one})}


class Fault(NamedTuple):
    """`whole` says what size 1 is. `found_in` is added to the year for that of the finding."""

    check: str
    whole: str
    plant: Callable
    subject: Callable = lambda source: "fleet"
    found_in: int = 0


def company(source):
    return f"company {source.largest('company_code')}"


def vessel(source):
    """A company that has no other vessel is named instead."""
    code = source.largest("vessel_code")
    landings = source.tables["landings"].filter(LANDED.year() == source.year)
    owner = landings.filter(vessel_code=code)["company_code"].mode().min()
    alone = (
        landings.filter(col("vessel_code") < 500, company_code=owner)["vessel_code"].n_unique() == 1
    )
    return f"company {owner}" if alone else f"vessel {code}"


def survey(source):
    return source.survey_id


def scaled(check, table, rows, column, factor, subject=lambda source: "fleet"):
    def plant(source, size):
        source.scale(table, rows(source), column, factor**size)

    return Fault(check, f"x{factor:g}", plant, subject)


def of_company(source):
    return source.of_largest("company_code")


LOGBOOK_FAULTS = {
    "drags missing": Fault(
        "landed_to_logged",
        "33% of drags",
        lambda s, size: s.drop(s.drags(share=size / 3), "drags", "drag_catch"),
    ),
    "drags loaded twice": Fault(
        "repeated_drags",
        "100% of drags",
        lambda s, size: s.copy(s.drags(share=size), "drag_id", "drags", "drag_catch"),
    ),
    "year cut short": Fault(
        "missing_months",
        "67% of the year",
        lambda s, size: s.lose_trips(s.trips(LANDED.ordinal_day() > 365 - 245 * size)),
    ),
    "company missing": Fault(
        "missing_company",
        "100% of its trips",
        lambda s, size: s.lose_trips(s.of_largest("company_code", size)),
        company,
    ),
    "company's returns stop": Fault(
        "missing_company",
        "82% of the year",
        lambda s, size: s.lose_trips(
            of_company(s) & s.trips(LANDED.ordinal_day() > 366 - 300 * size)
        ),
        company,
    ),
    "landings missing": Fault(
        "drags_without_landing",
        "33% of landings",
        lambda s, size: s.drop(s.trips(share=size / 3), "landings", "landing_catch"),
    ),
    "landed catch missing": Fault(
        "landings_without_drags",
        "33% of landings",
        lambda s, size: s.drop(s.trips(share=size / 3), "landing_catch"),
    ),
    "vessels recoded": Fault(
        "new_vessels",
        "100% of vessels",
        lambda s, size: s.change(
            "landings",
            (LANDED.year() >= s.year) & (col("vessel_code") * 0.618 % 1 < size),
            vessel_code=col("vessel_code") + 200,
        ),
    ),
    "landings already raised": scaled(
        "landed_to_logged", "landing_catch", Source.trips, "landed_kg", 1.46
    ),
    "company in pounds": scaled(
        "landed_to_logged", "landing_catch", of_company, "landed_kg", 2.2, company
    ),
    "wrong century": Fault(
        "stray_drag_year",
        "50% of the year",
        lambda s, size: s.change("drags", last_days(s, size), drag_date=DRAGGED.offset_by("-100y")),
        found_in=-100,
    ),
    "drags after their landing": Fault(
        "misdated_drags",
        "50% of the year",
        lambda s, size: s.change("drags", last_days(s, size), drag_date=DRAGGED.offset_by("1y")),
        found_in=1,
    ),
    "effort as hhmm": scaled("drag_effort", "drags", Source.drags, "effort_min", 1.5),
    "company in hours": scaled("drag_effort", "drags", of_company, "effort_min", 0.0167, company),
    "vessel in hours": scaled(
        "drag_effort", "drags", lambda s: s.of_largest("vessel_code"), "effort_min", 0.0167, vessel
    ),
    "drags in fathoms": scaled("drag_depth", "drags", Source.drags, "depth_m", 0.547),
    "positions moved east": Fault(
        "drag_longitude",
        "2 degrees",
        lambda s, size: s.change("drags", s.drags(), longitude=col("longitude") + 2 * size),
    ),
    "depths empty": Fault(
        "drags.depth_m",
        "50% of drags",
        lambda s, size: s.change("drags", s.drags(share=size / 2), depth_m=None),
    ),
    "target recoded": Fault(
        "drags.target",
        "50% of drags",
        lambda s, size: s.change("drags", s.drags(share=size / 2), target=pl.lit("mer")),
    ),
}

SURVEY_FAULTS = {
    "width in feet": scaled("survey_width", "hauls", Source.hauls, "mouth_width_m", 3.28, survey),
    "speed in km/h": scaled("survey_speed", "hauls", Source.hauls, "speed_kn", 1.85, survey),
    "survey in hours": scaled(
        "survey_duration", "hauls", Source.hauls, "duration_min", 0.0167, survey
    ),
    "survey in fathoms": scaled("survey_depth", "hauls", Source.hauls, "depth_m", 0.547, survey),
    "survey catch times 10": scaled(
        "survey_catch_rate", "haul_catch", Source.hauls, "catch_kg", 10, survey
    ),
    "one haul too narrow": scaled(
        "odd_haul", "hauls", Source.good_haul, "mouth_width_m", 0.1, survey
    ),
    "one catch mistyped": scaled(
        "dominant_haul", "haul_catch", Source.good_haul, "catch_kg", 100, survey
    ),
    "haul catch cut short": Fault(
        "empty_hauls",
        "67% of hauls",
        lambda s, size: s.drop(s.hauls(size * 2 / 3), "haul_catch"),
        survey,
    ),
    "species swapped": Fault(
        "species_depth",
        "100% of hauls",
        lambda s, size: s.change(
            "haul_catch", s.hauls(size), **swapped("species", "paradoxus", "capensis")
        ),
        survey,
    ),
    "hauls loaded twice": Fault(
        "repeated_hauls",
        "100% of hauls",
        lambda s, size: s.copy(s.hauls(size), "haul_id", "hauls", "haul_catch"),
        survey,
    ),
    "widths empty": Fault(
        "hauls_left_out",
        "50% of hauls",
        lambda s, size: s.change("hauls", s.hauls(size / 2), mouth_width_m=None),
        survey,
    ),
}
FAULTS = LOGBOOK_FAULTS | SURVEY_FAULTS
SURVEY_TABLES = ("surveys", "hauls", "haul_catch")


def part(tables, surveys):
    """Only the surveys, or only the logbooks, which is quicker to check."""
    return {name: frame for name, frame in tables.items() if (name in SURVEY_TABLES) == surveys}


def planted(name, tables, year, size):
    """The faulty tables, and a test for the findings that name the fault's year and subject."""
    fault, source = FAULTS[name], Source(part(tables, name in SURVEY_FAULTS), year)
    subject = col("subject").str.split("/").list.first() == fault.subject(source)
    fault.plant(source, size)
    return source.tables, subject & (col("year") == year + fault.found_in)
