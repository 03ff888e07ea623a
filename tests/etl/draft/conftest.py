import polars as pl
import pytest


@pytest.fixture(scope="session")
def typed(reference):
    """The reference case, with its dates as dates and its Divisions as text."""
    dates = pl.col("^(drag|landing)_date$").cast(pl.String).str.to_date()
    division = pl.col("^division$").cast(pl.String)
    return {name: frame.with_columns(dates, division) for name, frame in reference.items()}
