"""The report's tables of leverage and of sensitivity."""

import polars as pl

from ...schemas.display import View, view

MOST_OF_A_KIND = 5


def _leverage(table: pl.DataFrame) -> View | None:
    return view(
        table.drop_nulls().group_by("kind", maintain_order=True).head(MOST_OF_A_KIND),
        kind="Without the",
        subject="Which",
        unconstrained_move_t=("Move in the TAC before limits (t)", "+,.0f"),
    )


def _sensitivity(table: pl.DataFrame) -> View | None:
    return view(
        table,
        variant="Variant",
        j_paradoxus=("J paradoxus", ".4f"),
        j_capensis=("J capensis", ".4f"),
        unconstrained_t=("Before limits (t)", ",.0f"),
        tac_t=("TAC (t)", ","),
        substantial="Substantial",
        cpue_misfit=("CPUE misfit", ".3%"),
        misfit_rank=("Rank", "d"),
        note="Note",
    )


VIEWS = {"leverage": _leverage, "sensitivity": _sensitivity}
