"""Every level that a message or a table's text names is a subject, which an alias can replace."""

from itertools import product

import numpy as np
import polars as pl
import pytest

from hakeomp.glm.any_fishery import general_index
from hakeomp.pipeline.store.contents import diagnostics_of, tables_of
from hakeomp.schemas.diagnostics import own_name, warning_texts
from hakeomp.schemas.settings.standardise import Standardise

BOATS = ["Secret Secret", "Secret B", "Secret C"]


def records():
    """One boat has a single record, one never catches, and one fishes alone in its own year."""
    random = np.random.default_rng(0)
    rows = [(*row, random.gamma(5)) for row in product((2019, 2020), BOATS * 3)]
    rows += [(2019, "Secret once", 1.0), (2021, "Secret apart", 2.0), (2021, "Secret apart", 3.0)]
    rows += [(2019, "Secret idle", 0.0), (2020, "Secret idle", 0.0)]
    return pl.DataFrame(rows, ["year", "boat", "kg"], orient="row")


def all_text(index, naming):
    tables = tables_of(index, naming=naming)
    # These hold bare levels beside their factor, and the anonymiser replaces them itself.
    for name in ("coefficients", "level_effects", "residuals_by_level", "residual_trends"):
        del tables[name]
    texts = [frame.write_csv() for frame in tables.values()]
    return "\n".join([*texts, *warning_texts(diagnostics_of(index), naming)])


@pytest.mark.parametrize(
    ("areas", "interactions", "expected"),
    [
        (
            None,
            [],
            [
                "boat Secret once has only one record",
                "leaves out boat Secret apart,",
                "always 0 in boat Secret idle",
                "from the effect of boat Secret apart",
            ],
        ),
        (
            pl.DataFrame({"boat": BOATS, "weight": 1}),
            ["year:boat"],
            ["Secret once is fitted, but", "Secret B (no records for year 2021 and boat Secret B)"],
        ),
    ],
)
def test_no_level_is_left_when_subjects_are_renamed(areas, interactions, expected):
    settings = Standardise(
        catch="kg",
        year_column="year",
        factors=["boat"],
        interactions=interactions,
        family="poisson",
    )
    index = general_index(records(), areas, settings)
    plain = all_text(index, own_name)
    assert [text for text in expected if text not in plain] == []
    assert "Secret" not in all_text(index, lambda one: "X" if one.kind == "boat" else one.name)
    assert set(BOATS) <= set(tables_of(index)["level_effects"]["level"])
