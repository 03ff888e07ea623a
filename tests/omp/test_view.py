"""The advice as it is sent to the process that draws the figures."""

import pickle

from hakeomp import pipeline
from hakeomp.report.advice.figure_data import figure_data
from support import series_table


def test_the_figures_data_hold_no_class_whose_import_would_delay_the_figures(fishery_run):
    what_if = pipeline.tac(
        series_table(), year=2021, last_tac=140_000, rule="omp-2014", what_if="capensis_west_cpue"
    )
    for advice in (fishery_run.advice, what_if):
        # A pickle names the module of each class that it holds.
        pickled = pickle.dumps(figure_data(advice))
        assert b"polars" in pickled
        assert b"hakeomp.omp" not in pickled
