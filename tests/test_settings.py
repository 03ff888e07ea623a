"""Each setting is of the method, or private, in the same way wherever it is shown."""

from contextlib import suppress
from typing import get_args

import pytest
from pydantic import BaseModel, TypeAdapter, ValidationError

from hakeomp import pipeline
from hakeomp.audit.compare.findings import changed_method
from hakeomp.omp.departures import setting_departures
from hakeomp.schemas.private_settings import is_private
from hakeomp.schemas.setting_traits import differences

DEFAULTS = pipeline.Config()
SETTINGS = [
    f"{section}.{name}" if isinstance(value, BaseModel) else section
    for section, value in DEFAULTS
    for name in (type(value).model_fields if isinstance(value, BaseModel) else [""])
]
# Only notes, exports or standard errors follow from these, and `run` sets the last data year.
# The power is read by the Tweedie family alone, which is not the default.
CANNOT_MOVE_THE_TAC = {
    "survey.single_haul",
    "survey.lost_share",
    "survey.export_area_covered",
    "cleaning.last_data_year",
    "cpue.power",
}
OF_THE_METHOD = {
    *(name for name in SETTINGS if name.startswith(("recorded.", "cleaning.", "cpue.", "survey."))),
    "published_surveys",
    "tac.gain",
    "tac.fleet_shares",
} - CANNOT_MOVE_THE_TAC


def another_value(model, name):
    field, default = type(model).model_fields[name], getattr(model, name)
    choices = [word for kind in get_args(field.annotation) for word in (kind, *get_args(kind))]
    candidates = [*(field.examples or ()), *choices, True, False, 1901, "x", ["x"], [1, 2]]
    candidates += [[word] for word in choices]
    candidates += [{"x": 1}, {2021: 1}, {"drags": {"table": "x"}}]
    if isinstance(default, tuple):
        candidates.append(default[1:])
    adapter = TypeAdapter(field.annotation)
    for candidate in candidates:
        with suppress(ValidationError):
            if (value := adapter.validate_python(candidate)) != default:
                return value
    raise AssertionError(f"no other value for {name}")


def with_another_value(model, name):
    outer, _, inner = name.partition(".")
    value = (
        with_another_value(getattr(model, outer), inner) if inner else another_value(model, name)
    )
    return model.model_copy(update={outer: value})


def test_departures_and_changes_of_method_agree_for_every_setting():
    old = DEFAULTS.model_dump(mode="json")
    departures, changes = set(), set()
    for name in SETTINGS:
        config = with_another_value(DEFAULTS, name)
        if setting_departures(config):
            departures.add(name)
        if list(changed_method(differences(old, config.model_dump(mode="json")))):
            changes.add(name)
    assert departures == changes == OF_THE_METHOD


@pytest.mark.slow
def test_a_runs_departures_are_its_changes_of_method_since_a_default_run(reference, tmp_path):
    quick = {"report": False, "strict": False, "tac": {"draws": 100}}
    pipeline.run(reference, year=2020, last_tac=110_000, out=tmp_path, config=quick)
    changed = {
        "survey": {"lost_share": 0.5, "single_haul": "zero", "industry_factor": 1.1},
        "cpue": {"power": 1.2, "delta_share": 0.2},
        "cleaning": {"recover": DEFAULTS.cleaning.recover[::-1]},
    }
    results = pipeline.run(
        reference, year=2021, last_tac=110_000, previous=tmp_path, config=quick | changed
    )
    method = ["cpue.delta_share", "survey.industry_factor"]
    assert [row["setting"] for row in results.advice.departures] == method
    assert sorted(results["findings"].filter(check="changed_setting")["subject"]) == method
    listed = results["changed_settings"]["setting"]
    assert sorted(listed) == [*method, "survey.lost_share", "survey.single_haul"]


def test_just_the_paths_the_codes_and_the_users_own_words_are_private():
    paths = {"source", "out", "corrections", "previous", "against", "standardise.areas"}
    paths |= {f"tac.{name}" for name in ("bounds", "shares", "history", "model", "lobster_areas")}
    paths |= {"stock.update", "stock.catches"}
    codes = {"cleaning.offshore_companies", "cleaning.first_foreign_vessel", "standardise.hold"}
    words = {"tables", "reading.missing", "reading.ignore", "screening.accept"}
    assert {name for name in SETTINGS if is_private(name, None)} == paths | codes | words
    assert is_private("tables.drags.values.vessel_code.Sea.Hawk", "7")
    assert is_private("cleaning.a_setting_that_is_gone", 7)
    assert is_private("rule", "ours.toml")
    assert not is_private("rule", "omp-2018")
