"""The titles of a projection's performance statistics and yearly quantities."""

from ..schemas.series import Series
from ..schemas.stage_result import Tables
from .display import species_title

# The order is that of the tables. The figure shows the first four, and each stock's first two.
FISHERY_STATISTICS = {
    "mean_tac_t": "Mean TAC ({unit})",
    "mean_tac_short_t": "Mean TAC ({unit}): first four years",
    "aav": "AAV",
    "aav_short": "AAV: first four years",
    "mean_catch_t": "Mean catch ({unit})",
    "not_caught": "Share of years with TAC left uncaught",
}
# The full name of one of these starts with the name of its stock.
STOCK_STATISTICS = {
    "end_over_bmsy": "final B / B at MSY",
    "lowest_over_bmsy": "lowest B / B at MSY",
    "short_over_bmsy": "fourth year's B / B at MSY",
    "end_over_k": "final B / K",
    "end_over_start": "final B / first B",
    "below_limit": "share of years below the limit",
}
STOCK_QUANTITIES = {"over_bmsy": "B / B at MSY", "effort": "relative effort"}


def stocks_of(tables: Tables) -> list[str]:
    return tables["reference_points"]["stock"].unique(maintain_order=True).to_list()


def main_statistics(tables: Tables) -> list[str]:
    """Return the few statistics of catch, stability and depletion that summarise a rule."""
    names = list(FISHERY_STATISTICS)[:4]
    for stock in stocks_of(tables):
        names += [f"{stock}_{name}" for name in list(STOCK_STATISTICS)[:2]]
    present = set(tables["performance"]["statistic"])
    return [name for name in names if name in present]


def _stock_title(name: str, titles: dict[str, str]) -> str | None:
    for ending, title in titles.items():
        if name.endswith(f"_{ending}"):
            return f"{species_title(name.removesuffix(f'_{ending}'))}: {title}"
    return None


def statistic_title(name: str, unit: str = "t") -> str:
    """Return the title of a row of `performance`, with `unit` as the unit of a mass."""
    if name in FISHERY_STATISTICS:
        return FISHERY_STATISTICS[name].format(unit=unit)
    return _stock_title(name, STOCK_STATISTICS) or name


def quantity_title(name: str, unit: str = "t") -> str:
    """Return the title of a quantity of `envelopes` other than the TAC, with catch in `unit`."""
    if name == "catch_t":
        return f"Catch ({unit})"
    return _stock_title(name, STOCK_QUANTITIES) or f"{Series(name).label}, relative"


def mass_unit(tables: Tables) -> tuple[str, int]:
    """Return the unit in which this fishery's catches read best, and its size in tonnes."""
    catch_t = tables["envelopes"].filter(quantity="catch_t")["p95"]
    return ("kt", 1000) if (catch_t >= 10_000).any() else ("t", 1)
