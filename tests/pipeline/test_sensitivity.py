"""`sensitivity` screens its source, and survives a variant that is refused."""

import polars as pl
import pytest

from hakeomp import pipeline
from hakeomp.pipeline.variants import Variant, variants
from hakeomp.report.sections.sensitivity import variant_tables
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


@pytest.mark.slow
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


@pytest.mark.slow
def test_variants_with_nothing_to_act_on_have_a_reason_and_no_move(reference, monkeypatch):
    chosen = [each for each in variants(pipeline.Config()) if each.name.startswith("survey.")]
    only(monkeypatch, *chosen, Variant("late", {"cleaning": {"first_year": 2012}}))
    logbooks = {n: t for n, t in reference.items() if not n.startswith(("haul", "surv", "strata"))}
    done = pipeline.sensitivity(logbooks, **TERMS, published_surveys=True)
    notes = dict(done["sensitivity"].filter(pl.col("tac_t").is_null())["variant", "note"].rows())
    assert notes.pop("late").startswith(
        "not computed: M. paradoxus west CPUE has no value for 2010"
    )
    for name in ("single_haul = zero", "single_haul = pooled", "post_stratify = true"):
        assert notes[f"survey.{name}"] == "not applicable: the source has no survey hauls"
    # No published survey was made by a vessel that is left out.
    summary = "Of 6 variants, 4 were not applicable, 1 was not computed, and none moves"
    assert summary in next(variant_tables(done.tables)).text
