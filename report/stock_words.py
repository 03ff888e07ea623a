"""A projection's statistics and quantities as the report names them."""

from ..schemas.stage_result import Tables
from ..schemas.vocabulary import series_title
from .words import species_title

OF_FISHERY = {
    "mean_tac_t": "Mean TAC ({unit})",
    "mean_tac_short_t": "Mean TAC ({unit}): first four years",
    "aav": "AAV",
    "aav_short": "AAV: first four years",
    "mean_catch_t": "Mean catch ({unit})",
    "not_caught": "Share of years with TAC left uncaught",
}
OF_STOCK = {
    "end_over_bmsy": "final B / B at MSY",
    "lowest_over_bmsy": "lowest B / B at MSY",
    "short_over_bmsy": "fourth year's B / B at MSY",
    "end_over_k": "final B / K",
    "end_over_start": "final B / first B",
    "below_limit": "share of years below the limit",
}
_OF_YEAR = {"over_bmsy": "B / B at MSY", "effort": "relative effort"}


def stocks_of(tables: Tables) -> list[str]:
    return tables["reference_points"]["stock"].unique(maintain_order=True).to_list()


def main_statistics(tables: Tables) -> list[str]:
    """The first few of each kind, where the projection has them."""
    of_stocks = [f"{stock}_{name}" for stock in stocks_of(tables) for name in list(OF_STOCK)[:2]]
    held = set(tables["performance"]["statistic"])
    return [name for name in [*list(OF_FISHERY)[:4], *of_stocks] if name in held]


def _of_stock(name: str, titles: dict[str, str]) -> str | None:
    for ending, title in titles.items():
        if name.endswith(f"_{ending}"):
            return f"{species_title(name.removesuffix(f'_{ending}'))}: {title}"
    return None


def statistic_title(name: str, unit: str = "t") -> str:
    return OF_FISHERY.get(name, "").format(unit=unit) or _of_stock(name, OF_STOCK) or name


def quantity_title(name: str, unit: str = "t") -> str:
    if name in ("tac_t", "catch_t"):
        return f"{'TAC' if name == 'tac_t' else 'Catch'} ({unit})"
    return _of_stock(name, _OF_YEAR) or f"{series_title(name)}, relative"
