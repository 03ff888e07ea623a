"""PostgreSQL databases in SQL_ASCII, which do not record how their text is encoded."""

import pytest

from databases import execute, only
from hakeomp import pipeline
from hakeomp.demo.database import write_database
from support import books, drag, fates, refused, trip

pytestmark = [pytest.mark.slow, only("postgresql")]

# The drags are for hake only if their accented code is read rightly.
MAPPED = {"tables": {"drags": {"values": {"target": {"Mérlu": "hake"}}}}}
QUERIED = {
    "tables": {
        "drags": {
            "query": "select drag_id, landing_id, drag_date, effort_min, division, grid, depth_m, "
            "mesh_mm, latitude, longitude, replace(target, 'Mérlu', 'hake') as target from drags"
        }
    }
}


@pytest.fixture
def database_options():
    return "encoding 'SQL_ASCII' locale 'C' template template0"


def written_in(url, encoding):
    url = f"{url}?client_encoding={encoding}"
    write_database(books(trip(drag(), drag())), url)
    execute(url, "update drags set target = 'Mérlu'")
    return url


@pytest.mark.parametrize("encoding", ["utf8", "win1252"])
def test_text_is_read_and_compared_in_the_encoding_that_the_url_gives(url, encoding):
    url = written_in(url, encoding)
    for config in (MAPPED, QUERIED):
        assert fates(pipeline.clean(url, config=config)) == ["kept", "kept"]


def test_utf8_needs_no_option(url):
    written_in(url, "utf8")
    assert fates(pipeline.clean(url, config=MAPPED)) == ["kept", "kept"]


@pytest.mark.parametrize("config", [MAPPED, QUERIED])
def test_another_encoding_is_refused_with_the_remedy(url, config):
    written_in(url, "win1252")
    assert "?client_encoding=win1252" in refused(pipeline.clean, url, config=config)


def test_a_draft_keeps_the_encoding(url, tmp_path):
    file = pipeline.init(tmp_path / "draft.toml", source=written_in(url, "win1252"))
    text = file.read_text(encoding="utf-8")
    assert "client_encoding=win1252" in text
    assert 'values.target."Mérlu"' in text
