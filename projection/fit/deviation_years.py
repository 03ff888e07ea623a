"""The choice of the years whose recruitment a fit estimates, which a fitted model remembers.

The choice can change a stock's estimated status severalfold, so it has no default. It is kept in
the `estimated_deviations` column of `stocks`, spelt as `--deviations` takes it.
"""

import polars as pl

from ...schemas.errors import refusal
from ...schemas.frozen import build
from ...schemas.settings.stock import Stock
from ...schemas.stage_result import Tables


def remembering(stocks: pl.DataFrame, settings: Stock) -> pl.DataFrame:
    """Return `stocks` with the settings' choice of years, if they make one."""
    if settings.deviations is None:
        return stocks
    years = settings.deviation_years
    choice = f"{years[0]}-{years[-1]}" if years else "none"
    return stocks.with_columns(estimated_deviations=pl.lit(choice))


def _remembered(tables: Tables, settings: Stock) -> Stock | None:
    """Return the settings with the model's own choice, unless it has been edited out of step."""
    stocks = tables["stocks"]
    if (
        "estimated_deviations" not in stocks.columns
        or stocks["estimated_deviations"].n_unique() > 1
    ):
        return None
    values = settings.model_dump() | {"deviations": stocks["estimated_deviations"][0]}
    remembered = build(Stock, values, "stocks, estimated_deviations")
    given_years = set(tables["deviations"]["year"]) if "deviations" in tables else set()
    return remembered if given_years <= set(remembered.deviation_years) else None


def with_deviation_years(tables: Tables, settings: Stock) -> Stock:
    """Return the settings of a fit, with the model's own years if the user gave none.

    Raises `InputError` if the choice matters and neither has made it.
    """
    if settings.replay or settings.deviations is not None:
        return settings
    if remembered := _remembered(tables, settings):
        return remembered
    stocks = tables["stocks"]
    if "deviations" in tables:
        why = "the model has deviations, which a fit replaces (--replay keeps them)"
    elif "sigma_r" in stocks.columns and (stocks["sigma_r"] > 0).any():
        why = "sigma_r is above 0, so recruitment varies"
    else:
        return settings
    cause = (
        f"missing, and {why}. Give --deviations FIRST-LAST, the year classes that the series have "
        "sampled, or --deviations none to keep recruitment on its curve. The choice can change "
        "the stock's status severalfold"
    )
    raise refusal("config", "stock.deviations", cause)
