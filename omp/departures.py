"""Lists each way in which a TAC's calculation differs from the adopted method.

The adopted method is the default settings, the published tables, the data as recorded, and the
rule that was adopted for the TAC's year. A departure is information: it is never a
finding, and does not fail `--strict`.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import polars as pl

from ..schemas import Config
from ..schemas.adoption import built_in_for, is_adopted, standing, states_year
from ..schemas.diagnostics import Phrase, Subject, named, phrase, private
from ..schemas.private_settings import is_private
from ..schemas.rules import LobsterRule, Rule
from ..schemas.setting_traits import differences
from ..schemas.stage_result import Tables

PUBLISHED_TABLES = {"cpue.species_split": "Table B1", "cpue.cpue_areas": "Tables B2 and B3"}
KG_PER_TONNE = 1000


class Departure(NamedTuple):
    """One difference from the adopted method. A value is as in TOML, or a `Phrase` about it."""

    setting: str
    adopted: Any
    used: Any


def _lacking(items: list[Any], others: list[Any]) -> list[Any]:
    return [item for item in items if item not in others]


def rule_departures(rule: Rule, year: int) -> list[Departure]:
    """Say how a rule differs from the one that was adopted for `year`, if it is not that one."""
    if is_adopted(rule, year):
        return []
    used = f"{rule.name}, which {standing(rule, year)}"
    adopted = built_in_for(year, lobster=isinstance(rule, LobsterRule))
    if adopted is None:
        return [Departure("rule", f"the rule in force for {year}", used)]
    is_out_of_period = rule.adopted and not states_year(rule, year)
    another_rule = Departure("rule", adopted.name, used if is_out_of_period else rule.name)
    if rule.kind != adopted.kind:
        return [another_rule]
    changed = differences({"rule": adopted.parameters()}, {"rule": rule.parameters()})
    return [another_rule, *(Departure(*each) for each in changed)]


def _for_display(departure: Departure) -> Departure:
    """Describe a replaced table by what differs, and mark a value that could be someone's code."""
    setting, adopted, used = departure
    if setting in PUBLISHED_TABLES:
        changes = phrase(
            "another table, which changes or leaves out {changed} of the {rows} rows",
            changed=len(_lacking(adopted, used)),
            rows=len(adopted),
        )
        return Departure(setting, PUBLISHED_TABLES[setting], changes)
    if setting == "cleaning.offshore_companies":
        added, removed = (
            [Subject("company", str(code)) for code in codes] or "none"
            for codes in (_lacking(used, adopted), _lacking(adopted, used))
        )
        changes = phrase(
            "companies added: {added}; companies left out: {removed}", added=added, removed=removed
        )
        return Departure(setting, "Table A2", changes)
    if is_private(setting, used):
        return Departure(setting, adopted, phrase("{value}", value=private(used)))
    return departure


def setting_departures(config: Config, unused: tuple[str, ...] = ()) -> list[Departure]:
    """Compare the method's settings with the defaults, but for the sections that are `unused`."""
    adopted, used = (one.model_dump(mode="json", exclude=set(unused)) for one in (Config(), config))
    found = [
        _for_display(Departure(*each))
        for each in differences(adopted, used)
        if each.is_method and not each.name.startswith("tac.fleet_shares")
    ]
    # The shares make sense only together, so they are one departure.
    if (shares := config.tac.fleet_shares) is not None:
        found.append(Departure("tac.fleet_shares", "the legal shares", shares))
    return found


def _correction(table: str, column: str | None, rows: pl.DataFrame) -> Phrase:
    """Say what one group of corrections did. The `column` is None if they dropped rows."""
    count, catch_rows = rows["rows"].sum(), rows["catch_rows"].sum()
    if column is not None:
        done = phrase(
            "{column} changed in {count:,} of its rows", column=named(column), count=count
        )
    elif catch_rows:
        done = phrase(
            "{count:,} of its rows dropped, with {others:,} dependent rows of other tables",
            count=count,
            others=catch_rows,
        )
    else:
        done = phrase("{count:,} of its rows dropped", count=count)
    if table not in ("surveys", "hauls", "haul_catch"):
        return phrase("{table}: {done}", table=named(table), done=done)
    # The key of these tables begins with the survey.
    names = sorted({key.partition("|")[0].strip() for key in rows["key"]})
    surveys = [Subject("survey", name) for name in names]
    return phrase(
        "{table} (survey {surveys}): {done}", table=named(table), surveys=surveys, done=done
    )


def correction_departures(
    corrections: pl.DataFrame, dropped_drags: pl.DataFrame
) -> list[Departure]:
    """Summarise `audit_corrections` by table and action, and the effort of any dropped drags."""
    drops = pl.col("new_value").str.to_lowercase().is_in(["drop", "drop_repeats"]).fill_null(False)
    groups = corrections.group_by(
        "table", pl.when(~drops).then("column").alias("changed"), maintain_order=True
    )
    done = [_correction(table, column, rows) for (table, column), rows in groups]
    if dropped_drags.height:
        done.append(
            phrase(
                "in all, {drags:,} drags and {hours:,.1f} hours of effort removed from {years}",
                drags=dropped_drags.height,
                hours=dropped_drags["effort_min"].sum() / 60,
                years=dropped_drags["drag_date"].dt.year().drop_nulls().unique().sort().to_list(),
            )
        )
    return [Departure("corrections", "none", each) for each in done]


def _ignored_products(products: pl.DataFrame, landing_catch: pl.DataFrame) -> Iterator[Departure]:
    codes = products.filter(pl.col("category").cast(pl.String) == "ignore")["product_code"]
    landed = (
        landing_catch.group_by("product_code")
        .agg(landed_t=pl.sum("landed_kg") / KG_PER_TONNE)
        .cast({"product_code": pl.String})
    )
    ignored = landed.filter(
        pl.col("product_code").is_in(codes.cast(pl.String).to_list()), pl.col("landed_t") > 0
    ).sort("landed_t", "product_code", descending=[True, False])
    if ignored.height:
        used = phrase(
            "{total:,.1f} t landed under products marked ignore, {share:.1%} of all landed mass: "
            "{products}",
            total=ignored["landed_t"].sum(),
            share=float(ignored["landed_t"].sum()) / float(landed["landed_t"].sum()),
            products=[phrase("{code} {t:,.1f} t", code=code, t=t) for code, t in ignored.rows()],
        )
        yield Departure("products.category", "ignore is for by-products such as roe", used)


def table_departures(tables: Tables, not_applied: tuple[str, ...]) -> Iterator[Departure]:
    """Yield what the input tables replace or ignore, and the rules that they cannot support."""
    if "strata" in tables:
        used = phrase("another table, with {rows} rows", rows=tables["strata"].height)
        yield Departure("strata", "Table C1", used)
    if "products" in tables and "landing_catch" in tables:
        yield from _ignored_products(tables["products"], tables["landing_catch"])
    if not_applied:
        used = phrase("the source cannot support {rules:30}", rules=list(map(named, not_applied)))
        yield Departure("exclusion rules", "all are applied", used)
