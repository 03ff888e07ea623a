"""`sensitivity` screens its source, and survives a variant that is refused."""

import polars as pl
import pytest

from hakeomp import pipeline
from hakeomp.pipeline.variants import Variant
from support import OLD_BOUNDARY, refused

TERMS = {"year": 2021, "last_tac": 110_000}


def only(monkeypatch, *chosen):
    monkeypatch.setattr("hakeomp.pipeline.commands.sensitivity.variants", lambda *_: chosen)


@pytest.mark.slow
def test_findings_are_published_and_strict_refuses_them(reference, monkeypatch, tmp_path):
    only(monkeypatch)
    in_2018 = pl.col("drag_date").str.starts_with("2018")
    shortened = pl.when(in_2018).then(pl.col("effort_min") / 3).otherwise("effort_min")
    tables = reference | {"drags": reference["drags"].with_columns(shortened)}
    config = {"strict": True, "report": False}
    message = refused(pipeline.sensitivity, tables, **TERMS, out=tmp_path / "s", config=config)
    assert "2018" in message and "screening.accept" in message
    written = pl.read_csv(tmp_path / "s" / "findings.csv")
    expected = pipeline.run(tables, **TERMS, config={"strict": False})["findings"]
    assert written.filter(year=2018).height > 0
    assert written["message"].to_list() == expected["message"].to_list()


def test_a_refusal_in_the_cleaning_or_the_fit_leaves_the_later_variants_right(
    reference, monkeypatch
):
    only(
        monkeypatch,
        Variant("no days", {"cleaning": {"first_year": 2100}}),
        Variant("no fit", {"cpue": {"family": "gamma"}, "cleaning": {"rules_off": ["no_catch"]}}),
        Variant("unmatched", {"cleaning": {"recover": ["unmatched_product"]}}),
    )
    table = pipeline.sensitivity(reference, **TERMS, config=OLD_BOUNDARY)["sensitivity"]
    assert table["tac_t"].to_list() == [106_958, 108_924, None, None]
    assert "no day is kept. The commonest fates are: before_1978" in table["note"][2]
    assert "which a gamma cannot give" in table["note"][3]
