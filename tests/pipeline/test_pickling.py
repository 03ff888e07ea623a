"""Results and refusals can be pickled, as they are between processes and in caches."""

import pickle

import pytest
from polars.testing import assert_frame_equal

from hakeomp import pipeline
from hakeomp.schemas import InputError


def copied(value):
    return pickle.loads(pickle.dumps(value))


def test_a_runs_results(fishery_run):
    copy = copied(fishery_run)
    assert_frame_equal(copy["cpue_index"], fishery_run["cpue_index"])
    assert copy.advice.worksheet() == fishery_run.advice.worksheet()
    assert copy.advice.calculation.rule == fishery_run.advice.calculation.rule
    assert list(copy.models["capensis"].params) == list(fishery_run.models["capensis"].params)


def test_a_refusal(tmp_path):
    with pytest.raises(InputError) as error:
        pipeline.clean(tmp_path / "absent")
    assert copied(error.value).problems == error.value.problems
