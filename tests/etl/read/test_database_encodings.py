"""Databases that do not declare an encoding."""

import pytest

from databases import execute, only, read
from support import refused

pytestmark = pytest.mark.slow


def stored_as(url, encoding, *statements):
    """Send statements to a SQL_ASCII database as a client in that encoding would have."""
    as_bytes = (statement.encode(encoding).decode("latin-1") for statement in statements)
    execute(f"{url}?client_encoding=latin1", *as_bytes)


@only("postgresql")
@pytest.mark.parametrize("database_options", ["encoding 'SQL_ASCII' locale 'C' template template0"])
@pytest.mark.parametrize(
    ("stored", "encoding"), [(r"R\303\252", None), (r"R\352", None), (r"R\210", "cp850")]
)
def test_a_database_without_an_encoding_is_read_as_a_file_is(url, stored, encoding):
    execute(f"{url}?client_encoding=utf8", f"create table notes as select E'{stored}' as note")
    assert read(url, "notes", ["note"], encoding=encoding)[0] == [("Rê",)]


@only("postgresql")
@pytest.mark.parametrize("database_options", ["encoding 'SQL_ASCII' locale 'C' template template0"])
@pytest.mark.parametrize(
    ("names", "values", "setting"),
    [
        ("utf-8", "utf-8", None),
        ("cp1252", "cp1252", None),
        ("utf-8", "cp1252", None),
        ("cp850", "cp850", "cp850"),
    ],
)
def test_accented_names_and_literals_in_a_database_without_an_encoding(url, names, values, setting):
    stored_as(
        url,
        names,
        'create schema "région"',
        'create table "région"."pêche" ("Durée" int, navire text)',
        'create view tows as select * from "région"."pêche"',
    )
    stored_as(url, values, "insert into tows values (30, 'Zoë'), (45, 'Ann')")
    rows = read(url, "t", ["Durée", "navire"], encoding=setting, table="région.pêche")[0]
    assert rows == [("30", "Zoë"), ("45", "Ann")]
    query = """select "Durée" as année from région.pêche where navire = 'Zoë' -- l'été"""
    assert read(url, "t", ["année"], encoding=setting, query=query)[0] == [("30",)]


@only("postgresql")
@pytest.mark.parametrize("database_options", ["encoding 'SQL_ASCII' locale 'C' template template0"])
def test_a_literal_is_not_matched_against_text_in_two_encodings(url):
    stored_as(url, "utf-8", "create table tows as select 'Zoë' as boat")
    stored_as(url, "cp1252", "insert into tows values ('Zoë')")
    query = "select * from tows where boat = 'Zoë'"
    assert "the query could miss rows" in refused(read, url, "t", ["boat"], query=query)
