"""Text, tables and settings are fitted to a width, and nothing of them is lost."""

import tomllib

import pytest

from hakeomp.report.blocks import Table
from hakeomp.report.display import View
from hakeomp.report.render.text import as_text
from hakeomp.report.render.wrapping import pasteable, wrapped
from hakeomp.schemas.settings.screening import acceptance_text

WIDTHS = (40, 60, 80)


@pytest.mark.parametrize("width", WIDTHS)
def test_a_long_path_is_broken_and_a_mass_is_not(width):
    text = "Wrote C:\\" + "folder\\" * 30 + " and " + "gave 106,799 t, " * 20
    lines = wrapped(text, width, "  ")
    assert max(map(len, lines)) <= width
    assert "".join("".join(lines).split()) == "".join(text.split())
    assert sum(line.count("106,799 t") for line in lines) == 20


@pytest.mark.parametrize("width", (60, 80))
@pytest.mark.parametrize("subject", ["company 27", 'file a "b" # é\\ {c} = d  ' * 9])
def test_an_acceptance_in_a_message_can_still_be_pasted(width, subject):
    entry = acceptance_text("estimate_against_landed", 2011, subject)
    first, *lines = wrapped(f"Add this to screening.accept: {entry}", width, "  ")
    assert first == "Add this to screening.accept:"
    assert max(map(len, lines)) <= width
    expected = {"check": "estimate_against_landed", "year": 2011, "subject": subject, "reason": ""}
    assert tomllib.loads("accept = [\n" + "\n".join(lines) + ",\n]") == {"accept": [expected]}


def test_a_setting_with_a_long_comment_can_still_be_pasted():
    lines = pasteable('"HAKE #1 HG" = "?"  # 12,345,678 kg landed, 11,345,678 kg logged', 40)
    assert max(map(len, lines)) <= 40
    assert tomllib.loads("\n".join(lines)) == {"HAKE #1 HG": "?"}
    assert "11,345,678" in "".join(lines)


def test_text_in_a_cell_wraps_before_the_table_is_split():
    rows = [["The day's effort is above the limit of its coast", "1,276"], ["Kept", "15,079"]]
    assert as_text([Table(View(["Rule", "Drags"], [False, True], rows))], 40).splitlines() == [
        "Rule                               Drags",
        "The day's effort is above the      1,276",
        "  limit of its coast",
        "Kept                              15,079",
    ]


def test_each_part_of_a_wide_table_repeats_the_columns_that_identify_a_row():
    rows = [
        ["2019", "west", "1,000,001", "1,000,002", "1,000,003"],
        ["2019", "south", "2,000,001", "2,000,002", "2,000,003"],
    ]
    shown = View(["Year", "Coast", "A", "B", "C"], [True, False, True, True, True], rows)
    assert as_text([Table(shown)], 40).splitlines() == [
        "Year  Coast          A          B",
        "2019  west   1,000,001  1,000,002",
        "2019  south  2,000,001  2,000,002",
        "",
        "Year  Coast          C",
        "2019  west   1,000,003",
        "2019  south  2,000,003",
    ]


@pytest.mark.parametrize("width", WIDTHS)
def test_no_character_of_a_very_long_cell_is_lost(width):
    shown = View(["K", "V"], [False, False], [["x" * 200, "y" * 300 + " z" * 50]])
    text = as_text([Table(shown)], width)
    assert max(map(len, text.splitlines())) <= width
    assert [text.count(letter) for letter in "xyz"] == [200, 300, 50]


def test_an_acceptance_loses_its_spaces_before_a_string_is_continued():
    entry = acceptance_text("survey_point", 2010, "paradoxus_south_survey")
    assert pasteable(f"    {entry}", 80) == [
        '{check="survey_point",year=2010,subject="paradoxus_south_survey",reason=""}'
    ]
