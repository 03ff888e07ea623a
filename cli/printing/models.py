"""Prints the results of the commands that fit or project a model."""

import shutil

from ...pipeline import Results
from ...report.views.assessment import views
from ...report.views.projection import terminal_views, tuning_view
from . import terminal

# The report's views that are also printed, with their titles.
PRINTED = {
    "series_update": "The updated series",
    "stock_fits": "Each scenario",
    "stock_status": "Reference points",
    "mohns_rho": "Retrospective pattern",
}


def assess(results: Results) -> None:
    shown = dict(views(results.tables))
    for name, title in PRINTED.items():
        terminal.show(shown.get(name), title)
    terminal.written(results)


def _show_performance(results: Results) -> None:
    """Print the rules side by side, as many at a time as fit the width of the terminal."""

    # Output that goes to a file has no width, and is not split.
    width = shutil.get_terminal_size(fallback=(10_000, 0)).columns
    for shown in terminal_views(results.tables, width):
        terminal.show(shown, "Median (5% and 95% points) over all trials")


def project(results: Results) -> None:
    _show_performance(results)
    terminal.written(results)


def tune(results: Results) -> None:
    _show_performance(results)
    terminal.show(
        tuning_view(results["tuning"].filter("chosen").drop("chosen")), "Tuned, and in rule.toml"
    )
    terminal.written(results)


def standardise(results: Results) -> None:
    terminal.table(results["cpue_index"].drop("note"))
    terminal.table(results["fit_summary"].drop("species"), "The fit")
    terminal.table(results["model_choices"], "How the model was chosen")
    terminal.written(results)
