"""Turns the fits of an analysis into the index's tables, with their errors, notes and warnings."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from ..schemas.diagnostics import Diagnostic, joined, note, phrase, warning
from ..schemas.models import validated
from .analysis import Analysis, Estimates, by_species
from .index import Index, cell_notes, point_notes
from .model_diagnostics import summary_table
from .model_results import ModelResults
from .phrases import cell_phrase, subjects
from .results import StandardisedIndex
from .standard_errors import point_errors


def _records_by_cell(analysis: Analysis) -> pl.Series:
    """Count the records in each year and stratum, in the order of the index's cells."""
    years, strata = analysis.grid.years, analysis.grid.strata
    # No column of a model may have a name that starts with #.
    counts = analysis.records.group_by(analysis.model.year, *strata[0].levels).len("#")
    found = {row[:-1]: row[-1] for row in counts.iter_rows()}
    cells = [(year, *stratum.levels.values()) for year in years for stratum in strata]
    return pl.Series([found.get(cell, 0) for cell in cells])


def _held_level_diagnostics(index: Index, species: str) -> Iterator[Diagnostic]:
    for factor, held in index.held.items():
        levels = joined(subjects(factor, held.levels), " and ")
        message = phrase("{factor} {levels}", factor=factor, levels=levels)
        yield note("held_at", "fit_summary", {"species": species}, message, column="held_at")
        if held.left_out:
            yield warning(
                "median_leaves_out_levels",
                "The median {factor} effect leaves out {factor} {levels:50}, which cannot be "
                "compared with the others.",
                factor=factor,
                levels=subjects(factor, held.left_out),
            )


def _zero_catch_warnings(index: Index, species: str) -> Iterator[Diagnostic]:
    fit = index.fit
    if not fit.zero_catch.columns:
        return
    yield warning(
        "zero_catch_levels",
        "{species} is always 0 in {cells}. The prediction there is 0, and those {records:,} "
        "records inform no effect.",
        species=species,
        cells=[
            cell_phrase(term.factors, cell)
            for term in fit.design.terms
            for cell, position in term.cells.items()
            if term.start + position in fit.zero_catch.columns
        ],
        records=fit.design.records - fit.decomposition.records,
    )


def standardise(estimates: Estimates) -> StandardisedIndex:
    """Tabulate the indices, with `se_log` clustered if the analysis has clusters.

    `cpue_index` has a row for each species, region and year. The caller adds nominal CPUE to it.
    """
    analysis, fits, indices = estimates.analysis, estimates.fits, estimates.indices
    errors = pl.concat(point_errors(fits[s], indices[s], estimates.scores.get(s)) for s in fits)
    counts = _records_by_cell(analysis)
    cells = by_species(indices, lambda index: index.cell_table().with_columns(days=counts))
    summary = by_species(fits, partial(summary_table, analysis.family))
    diagnostics = [
        diagnostic
        for species, index in indices.items()
        for describe in (_held_level_diagnostics, _zero_catch_warnings, point_notes, cell_notes)
        for diagnostic in describe(index, species)
    ]
    points = by_species(indices, Index.point_table).hstack(errors)
    return StandardisedIndex(
        cpue_index=points.with_columns(note=pl.lit(None, pl.String)),
        cpue_strata=validated("cpue_strata", cells, sort=False),
        fit_summary=validated("fit_summary", summary, sort=False),
        models={
            species: ModelResults(full, analysis.family, species) for species, full in fits.items()
        },
        diagnostics=tuple(diagnostics),
    )
