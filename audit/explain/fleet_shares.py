"""The fleet's shares under each rule, less those that would disclose another company's data.

A company can subtract its own records from a figure for the fleet. A figure is therefore withheld
if exactly one other company contributes to it. This is the threshold rule of statistical disclosure
control, with secondary suppression because the shares add up to one.
"""

import polars as pl

SHARES = {"drags": "drag_share", "hake_kg": "hake_share"}


def _withheld(others: pl.DataFrame, measure: str) -> pl.Expr:
    """Pick the fates whose share of a measure is withheld, given the other companies' ledger."""
    others = others.filter(pl.col(measure) > 0)
    if others["company_code"].n_unique() == 1:
        # Any share would give the fleet's total.
        return pl.lit(True)
    cells = others.group_by("fate").agg(pl.col("company_code").unique(), pl.sum(measure))
    cells = cells.sort(measure, "fate").select("fate", "company_code").rows()
    fates = [fate for fate, companies in cells if len(companies) == 1]
    if len({companies[0] for fate, companies in cells if fate in fates}) == 1:
        # The other shares would give the sum of these, so the smallest of them goes too.
        fates.append(next(fate for fate, companies in cells if len(companies) > 1))
    return pl.col("fate").is_in(fates)


def fleet_shares(audit: pl.DataFrame, others: pl.DataFrame) -> pl.DataFrame:
    """Return each fate's share of the `audit`'s drags and hake, or null where it is withheld.

    `others` is the ledger by company for the same years, without the company that will read it.
    """
    totals = audit.group_by("fate").agg(pl.sum(*SHARES))
    return totals.select(
        "fate",
        *(
            pl.when(~_withheld(others, measure))
            .then((pl.col(measure) / pl.sum(measure)).fill_nan(0))
            .alias(f"fleet_{share}")
            for measure, share in SHARES.items()
        ),
    )


def years_with_one_other(others: pl.DataFrame) -> set[int]:
    """Return the years in which the vessel-days of only one other company were kept."""
    counts = others.filter(fate="kept").group_by("year").agg(pl.n_unique("company_code"))
    return set(counts.filter(company_code=1)["year"])
