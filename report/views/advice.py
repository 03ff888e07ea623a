"""The report's tables of leverage and of sensitivity."""

from collections.abc import Iterator

from ...schemas.display import View, view
from ...schemas.stage_result import Tables

MOST_OF_A_KIND = 5


def views(tables: Tables) -> Iterator[tuple[str, View | None]]:
    if "leverage" in tables:
        largest = (
            tables["leverage"]
            .drop_nulls()
            .group_by("kind", maintain_order=True)
            .head(MOST_OF_A_KIND)
        )
        yield (
            "leverage",
            view(
                largest,
                kind="Without the",
                subject="Which",
                unconstrained_move_t=("Move in the TAC before limits (t)", "+,.0f"),
            ),
        )
    if "sensitivity" in tables:
        yield (
            "sensitivity",
            view(
                tables["sensitivity"],
                variant="Variant",
                j_paradoxus=("J paradoxus", ".4f"),
                j_capensis=("J capensis", ".4f"),
                unconstrained_t=("Before limits (t)", ",.0f"),
                tac_t=("TAC (t)", ","),
                substantial="Substantial",
                cpue_misfit=("CPUE misfit", ".3%"),
                misfit_rank=("Rank", "d"),
                note="Note",
            ),
        )
