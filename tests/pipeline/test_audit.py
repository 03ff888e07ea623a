"""explain, compare and sensitivity."""

import json
from datetime import date

import polars as pl
import pytest
from pytest import approx

from hakeomp import pipeline
from hakeomp.pipeline.variants import Variant
from support import cleaned, donors, drag, hakeomp, refused, trip

MAJORITY = "a day is kept only if that is true of at least 2 in every 3 of its drags"
STORIES = {
    "1,135 minutes; the west coast limit is 1,090": trip(
        drag(effort_min=1000.0), drag(effort_min=135.0)
    ),
    "logged in grid block 905; only blocks numbered up to 899 are used": trip(
        drag(grid=905), drag()
    ),
    "0 minutes; a drag needs more than 0": trip(drag(effort_min=0.0), drag()),
    "1 drag; a landing needs at least 2": trip(drag()),
    "landing 999 is not in landings": trip(drag(landing_id=999), drag()),
    "vessel 501; codes from 500 are foreign": trip(drag(), drag(), vessel_code=501),
    "company 4 is not among the 110 offshore companies": trip(drag(), drag(), company_code=4),
    "at most 1 of 2 drags are in one Division; " + MAJORITY: trip(drag(), drag(division="2.1")),
    "hake was the target on 1 of 2 drags; " + MAJORITY: trip(drag(), drag(target="monk")),
    "fished in 1977; the first year is 1978": trip(drag(drag_date=date(1977, 1, 1)), drag()),
    ("7.0 kg of ungraded hake, and 0 kg of sized hake to share it by"): trip(
        drag({"hg_ungraded": 7}), drag()
    ),
    (
        "5.0 kg of fillets landed and not logged; the rule applies to any amount. Recovery is "
        "switched off for this rule"
    ): trip(drag(), drag(), dne={"fillet_small": 5}),
}


@pytest.mark.slow
def test_explain_gives_the_value_and_the_threshold(tmp_path):
    cleaned(*STORIES.values(), out=tmp_path / "run", recover=[])
    first = 1
    for reason, landing in STORIES.items():
        assert pipeline.explain(tmp_path / "run", drag=first)["reason"] == reason
        first += len(landing["drags"])


def test_explain_an_outlier(tmp_path):
    cleaned(
        trip(drag({"hg_small": 500}), drag({})),
        trip(drag(), drag({})),
        out=tmp_path / "run",
        rules_off=[],
    )
    assert pipeline.explain(tmp_path / "run", drag=2)["reason"] == (
        "hake CPUE of 2.500 kg/min; the 99% quantile for 2015 is 2.480"
    )


@pytest.mark.slow
def test_explain_a_recovered_drag_and_its_landing_from_the_command_line(tmp_path):
    mine = trip(
        drag({"small_x2": 10}), drag({"small_x2": 30}), landed={"small_x2": 50, "hg_large": 100}
    )
    run = cleaned(
        mine, donors({"hg_small": 1, "hg_large": 3}, latitude=34.0), out=tmp_path / "run"
    ).folder
    told = json.loads(hakeomp("explain", run, "--drag", 1, "--json").stdout)
    assert (told["fate"], told["recovered_from"], told["recovery"]["drag_weight_kg"]) == (
        "kept",
        "dne_sized_hake",
        20,
    )
    assert told["catch"] == [
        {
            "product_code": "small_x2",
            "category": "hg_small",
            "logged_kg": 10,
            "raising_factor": 2,
            "scale": 2.5,
            "scaled_kg": 25,
        }
    ]
    assert told["dne"] == [{"product_code": "hg_large", "category": "hg_large", "dne_kg": 100}]
    assert told["sizes"] == {
        "small_kg": 12.5,
        "medium_kg": 0,
        "large_kg": 37.5,
        "unknown_size_kg": 50,
    }
    assert told["size_cell"] == {
        "year": 2015,
        "quarter": 1,
        "coast": "west",
        "depth_class": 4,
        "donors": 5,
        "small_share": 0.25,
        "medium_share": 0,
        "large_share": 0.75,
    }
    assert told["day"]["paradoxus_kg"] + told["day"]["capensis_kg"] == approx(200)
    assert "paradoxus_kg" in hakeomp("explain", run, "--drag", 1).stdout
    text = hakeomp("explain", run, "--landing", 1).stdout
    assert text.startswith("Landing 1: all of its 2 drags were kept.\nThe landing was recovered")
    assert "100.0 kg of sized hake landed and not logged" in text


@pytest.mark.slow
def test_every_fate_of_a_run_can_be_explained(fishery_run):
    for row in (
        fishery_run["drag_fates"]
        .unique(["fate", "recovered_from"], keep="first")
        .unique("fate")
        .to_dicts()
    ):
        told = pipeline.explain(fishery_run.folder, drag=row["drag_id"])
        assert (told["fate"], bool(told["reason"])) == (row["fate"], True)


def test_explain_refuses(tmp_path):
    run = cleaned(trip(drag(), drag()), out=tmp_path / "run").folder
    assert "the run has no drag x" in refused(pipeline.explain, run, drag="x")
    assert "the run has no landing 0" in refused(pipeline.explain, run, landing=0)
    assert "either --drag or --landing" in refused(pipeline.explain, run)
    assert "not a folder that hakeomp wrote" in refused(pipeline.explain, tmp_path, drag=1)


@pytest.mark.slow
def test_compare_finds_exactly_the_planted_drags(tmp_path):
    def landing(*numbers, **changes):
        return trip(*(drag(drag_id=n) for n in numbers), **changes)

    old = [landing(1, 2, 3), landing(4, 5), landing(6, 7), landing(8, 9), landing(10, 11)]
    new = [
        landing(1, 2, 3),
        landing(4, 5),
        landing(6, 7),
        landing(8, 9, company_code=4),
        landing(10, 11, landed={"hg_medium": 5}),
    ]
    new[0] = trip(drag(), drag(depth_m=351.0), drag({"hg_medium": 100, "monk": 0}, latitude=-32.5))
    new[1] = trip(drag({"hg_medium": 101}), drag(), landed={"hg_medium": 200})
    new[2] = trip(drag(), drag(effort_min=2000.0))
    before = cleaned(*old, landing(12, 13), out=tmp_path / "old").folder
    after = cleaned(
        *new, trip(drag({}, drag_id=20), drag({}, drag_id=21)), out=tmp_path / "new", min_donors=6
    ).folder
    done = hakeomp("compare", before, after, "--out", tmp_path / "diff")
    assert "Drags that differ: 2 added, 3 edited, 3 fate, 2 removed" in done.stdout
    changed = pl.read_parquet(tmp_path / "diff" / "changed_drags.parquet")
    assert changed.select("drag_id", "change", "edited_columns").rows() == [
        (2, "edited", "depth_m"),
        (4, "edited", "estimated_kg"),
        (6, "fate", None),
        (7, "edited", "effort_min"),
        (8, "fate", None),
        (9, "fate", None),
        (12, "removed", None),
        (13, "removed", None),
        (20, "added", None),
        (21, "added", None),
    ]
    results = pipeline.compare(before, after)
    assert results["changed_settings"].rows() == [("cleaning.min_donors", "5", "6")]
    assert results["changed_landings"].select("landing_id", "edited_columns").rows() == [
        (4, "company_code"),
        (5, "landed_kg"),
        (6, "landed_kg"),
    ]


@pytest.mark.slow
def test_compare_puts_the_series_on_one_scale_and_splits_the_move_in_the_tac(
    fishery, fishery_run, tmp_path
):
    tables = fishery | {
        "landing_catch": fishery["landing_catch"].with_columns(pl.col("landed_kg") * 2),
        "haul_catch": fishery["haul_catch"].with_columns(
            pl.when(survey_id="S2019", species="capensis")
            .then(pl.col("catch_kg") * 1.5)
            .otherwise("catch_kg")
        ),
    }
    new = pipeline.run(
        tables,
        year=2021,
        last_tac=100_000,
        out=tmp_path / "new",
        config={"report": False, "strict": False},
    )
    results = pipeline.compare(fishery_run.folder, new.folder, out=tmp_path / "diff")
    revised = results["series_revisions"].filter(pl.col("revision").abs() > 1e-9)
    assert revised.select("series", "year", "revision").rows() == [
        ("capensis_south_survey", 2019, approx(0.5))
    ]
    series = fishery_run["omp_input"].select("year", value="capensis_south_survey")
    move = (
        0.5
        * series.filter(year=2019)["value"].item()
        / 3
        / series.filter(pl.col("year").is_between(2011, 2013))["value"].mean()
        / 3.25
    )
    moves = results["tac_moves"]
    assert moves.filter(pl.col("change_in_j").abs() > 1e-9).select(
        "cause", "change_in_j", "change_in_tac_t"
    ).rows() == [("capensis_south_survey", approx(move), approx(35_000 * move))]
    assert moves["change_in_tac_t"].sum() == approx(
        new.advice.tac_t - fishery_run.advice.tac_t, abs=1e-5
    )
    assert results["changed_drags"].is_empty()
    edits = results["changed_surveys"]
    assert edits.select("table", "year", "column").unique().rows() == [
        ("haul_catch", 2019, "catch_kg")
    ]
    assert edits["key"].str.contains(r"^S2019\|\d+\|capensis$").all()
    assert "M. capensis south survey" in (tmp_path / "diff" / "report.html").read_text(
        encoding="utf-8"
    )


@pytest.fixture(scope="module")
def sensitivity(fishery):
    return pipeline.sensitivity(fishery, year=2021, last_tac=100_000)["sensitivity"]


@pytest.mark.parametrize(
    ("variant", "config"),
    [
        ("base", {}),
        ("rule foreign_vessel off", {"cleaning": {"rules_off": ["foreign_vessel"]}}),
        ("rule hake_cpue_outlier off", {"cleaning": {"rules_off": ["hake_cpue_outlier"]}}),
        (
            "do not recover dne_fillets",
            {
                "cleaning": {
                    "recover": [
                        "no_sized_hake",
                        "dne_pq_without_large",
                        "dne_sized_hake",
                        "unmatched_product",
                    ]
                }
            },
        ),
        ("cpue.delta_share = 0.2", {"cpue": {"delta_share": 0.2}}),
        ("survey.post_stratify = true", {"survey": {"post_stratify": True}}),
    ],
)
@pytest.mark.slow
def test_a_variant_that_reuses_stages_equals_a_whole_run(fishery, sensitivity, variant, config):
    advice = pipeline.run(fishery, year=2021, last_tac=100_000, config=config).advice
    assert sensitivity.filter(variant=variant)["unconstrained_t"].item() == approx(
        advice.unconstrained_t, rel=1e-10
    )


@pytest.mark.slow
def test_a_survey_left_out_renormalises_the_weights(sensitivity, fishery_run):
    j = fishery_run.advice.j_series
    expected = (
        j["capensis_west_cpue"] + 0.75 * j["capensis_south_cpue"] + 0.5 * j["capensis_west_survey"]
    ) / 2.25
    assert sensitivity.filter(variant="without capensis_south_survey")[
        "j_capensis"
    ].item() == approx(expected)


@pytest.mark.slow
def test_variants_are_ranked_and_marked_and_those_not_computed_have_a_reason(sensitivity):
    assert sensitivity["variant"][0] == "base"
    computed = sensitivity.drop_nulls("tac_t")
    moves = computed.select(
        (pl.col("unconstrained_t", "tac_t") / pl.col("unconstrained_t", "tac_t").first() - 1).abs()
    )
    assert moves["unconstrained_t"].slice(1).round(9).is_sorted(descending=True)
    assert computed["substantial"].equals(moves.max_horizontal() > 0.03)
    assert "cleaning.coast_boundary = old" in computed["variant"]


@pytest.mark.slow
def test_either_tac_can_make_a_variant_substantial(fishery, monkeypatch):
    halved = Variant("halved", {"survey": {"industry_factor": 0.3}})
    failing = Variant("no ships", {"survey": {"research_vessels": []}})
    monkeypatch.setattr(
        "hakeomp.pipeline.commands.sensitivity.variants", lambda *_: [failing, halved]
    )
    table = pipeline.sensitivity(fishery, year=2021, last_tac=140_000)["sensitivity"]
    assert table.select("variant", "tac_t", "substantial").rows() == [
        ("base", 133_000, False),
        ("halved", 133_000, True),
        ("no ships", None, None),
    ]
    assert "unknown vessel Africana" in table["note"][2]


@pytest.mark.slow
def test_a_variant_says_when_it_loses_surveys(fishery, monkeypatch):
    lost = Variant("lost", {"survey": {"left_out_vessels": ["Compass Challenger"]}})
    monkeypatch.setattr("hakeomp.pipeline.commands.sensitivity.variants", lambda *_: [lost])
    usable = ~pl.col("survey_id").is_in(["S2018", "S2019"])
    tables = fishery | {"surveys": fishery["surveys"].with_columns(usable=usable)}
    note = pipeline.sensitivity(tables, year=2021, last_tac=140_000)["sensitivity"]["note"][1]
    assert note == (
        "the harvest rule reads 40 points of the series, and not 44; a series drops "
        "out, so an OMP review is due"
    )


def test_the_audit_of_a_single_year_is_in_a_fixed_order(reference):
    landings = reference["landings"].head(25)
    drags = reference["drags"].join(landings, on="landing_id", how="semi")
    tables = {
        "landings": landings,
        "drags": drags,
        "products": reference["products"],
        "landing_catch": reference["landing_catch"].join(landings, on="landing_id", how="semi"),
        "drag_catch": reference["drag_catch"].join(drags, on="drag_id", how="semi"),
    }
    audit = pipeline.clean(tables)["audit"]
    assert audit["year"].n_unique() == 1
    assert audit["fate"].to_list() == sorted(audit["fate"])
