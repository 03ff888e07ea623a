"""The settings that decide what is refused as a unit slip."""

import pytest

from hakeomp import pipeline
from support import books, drag, refused, trip

SHORT_TOWS = trip(*[drag(effort_min=10.0)] * 20)
LITTLE_LANDED = trip(*[drag({"hg_medium": 100})] * 20, landed={"hg_medium": 10})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("landing", "column", "setting"),
    [
        (SHORT_TOWS, "effort_min", {"slip_effort_min": (5, 1500)}),
        (SHORT_TOWS, "effort_min", {"slip_min_rows": 21}),
        (LITTLE_LANDED, "landed_kg", {"slip_mass_ratio": 250}),
    ],
)
def test_a_wider_limit_lets_unusual_data_through(landing, column, setting):
    assert f"{column}: looks like" in refused(pipeline.clean, books(landing))
    cleaned = pipeline.clean(books(landing), config={"reading": setting, "strict": False})
    assert cleaned["drag_fates"].height == 20
