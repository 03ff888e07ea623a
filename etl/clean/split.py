"""The species split of the OMP-2018 specification, Appendix B2, as Polars expressions."""

import polars as pl

from ...schemas.models import validated
from ...schemas.settings.cpue import Cpue
from ...schemas.vocabulary import COASTS, SIZES


def _position_bin(settings: Cpue) -> pl.Expr:
    """Number a row's position bin from 0, with the south coast's bins after the west coast's."""
    west, south = (settings.position_edges(coast) for coast in COASTS)

    def edges_passed(column: str, edges: list[float]) -> pl.Expr:
        known = pl.when(pl.col(column).is_not_null()).then(pl.lit(0, pl.UInt32))
        return sum((pl.col(column) >= edge for edge in edges), known)

    return (
        pl.when(pl.col("coast") == "west")
        .then(edges_passed("latitude", west))
        .when(pl.col("coast") == "south")
        .then(edges_passed("longitude", south) + len(west) + 1)
    )


def paradoxus_share(size: str, settings: Cpue) -> pl.Expr:
    """Return the share of M. paradoxus in a size class, at a row's coast, depth and position.

    Its logit is intercept + position term + slope × depth, with the coefficients of Table B1. It
    is null if the row lacks any of the three.
    """
    rows = [row for coast in COASTS for row in settings.split_rows(coast, size)]
    position_bin = _position_bin(settings)
    constant = pl.lit(pl.Series([row.intercept + row.position_term for row in rows]))
    slope = pl.lit(pl.Series([row.depth_slope for row in rows]))
    logit = constant.gather(position_bin) + slope.gather(position_bin) * pl.col("depth_m")
    return 1 / (1 + (-logit).exp())


def species_masses(settings: Cpue) -> dict[str, pl.Expr]:
    """Return a day's catch of each species in kg, by the name of its column."""
    sizes = [(pl.col(f"{size}_kg"), paradoxus_share(size, settings)) for size in SIZES]
    parts = {
        "paradoxus_kg": [mass * share for mass, share in sizes],
        "capensis_kg": [mass * (1 - share) for mass, share in sizes],
    }
    return {name: pl.sum_horizontal(part, ignore_nulls=False) for name, part in parts.items()}


def split_species(days: pl.DataFrame, settings: Cpue) -> pl.DataFrame:
    """Add each kept day's catch of the two species."""
    kept, masses = pl.col("fate") == "kept", species_masses(settings)
    columns = [pl.when(kept).then(mass).alias(name) for name, mass in masses.items()]
    # Only the lazy engine computes each share once for both species.
    return days.lazy().with_columns(columns).collect()


def capensis_share(kept: pl.LazyFrame) -> pl.DataFrame:
    """Return the share of M. capensis in each coast's hake, by year, over the kept days."""

    def share(coast: str) -> pl.Expr:
        here = pl.col("coast") == coast
        capensis, paradoxus = (
            pl.col(f"{s}_kg").filter(here).sum() for s in ("capensis", "paradoxus")
        )
        return (capensis / (capensis + paradoxus)).fill_nan(None).alias(f"capensis_{coast}_share")

    by_year = kept.group_by(year=pl.col("date").dt.year()).agg(map(share, COASTS)).collect()
    return validated("capensis_share", by_year)


def split_by_depth(kept: pl.LazyFrame, settings: Cpue, band_m: int = 25) -> pl.DataFrame:
    """Sum the kept days' hake and M. paradoxus by coast, size and the middle of a depth band."""
    middle = ((pl.col("depth_m") / band_m).floor() + 0.5) * band_m
    bands = [
        kept.select("coast", depth_m=middle, kg=f"{size}_kg", share=paradoxus_share(size, settings))
        .group_by("coast", "depth_m")
        .agg(
            size=pl.lit(size),
            hake_kg=pl.col("kg").sum(),
            paradoxus_kg=(pl.col("kg") * pl.col("share")).sum(),
        )
        for size in SIZES
    ]
    return pl.concat(bands).sort("coast", "size", "depth_m").collect()
