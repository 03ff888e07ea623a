"""A whole number of hundreds of digits is refused by name, in any setting or rule parameter."""

import pytest

from hakeomp import pipeline
from hakeomp.schemas import Config, InputError
from hakeomp.schemas.frozen import build
from hakeomp.schemas.rules import built_in_rules, load_rule

HUGE = 10**400


def with_each_number_huge(values, path=""):
    """Yield the path of each number in nested settings, and the settings with that one huge."""
    if isinstance(values, dict):
        for key, inner in values.items():
            for where, changed in with_each_number_huge(inner, f"{path}.{key}"):
                yield where, values | {key: changed}
    elif isinstance(values, list | tuple) and values:
        for where, changed in with_each_number_huge(values[-1], path):
            yield where, [*values[:-1], changed]
    elif isinstance(values, int | float) and not isinstance(values, bool):
        yield path, HUGE
        yield path, -HUGE


def test_every_setting_but_the_seeds():
    given = {"year": 2021, "last_tac": 1.0, "projection": {"set_tac": {2020: 1}, "target": 1.0}}
    cases = list(with_each_number_huge(build(Config, given, "config").model_dump()))
    assert len(cases) > 100
    for path, values in cases:
        if not path.endswith("seed"):
            with pytest.raises(InputError, match=path.split(".")[1]):
                build(Config, values, "config")


def test_every_parameter_of_every_kind_of_rule():
    kinds = {rule.kind: rule for rule in map(load_rule, [*built_in_rules(), "constant:5"])}
    for rule in kinds.values():
        for path, values in with_each_number_huge(rule.model_dump()):
            with pytest.raises(InputError, match=path.split(".")[1]):
                build(type(rule), values, "rule")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"set_tac": {2018: str(HUGE)}}, "projection.set_tac"),
        ({"set_tac": {2018: 2**63 - 1}}, "projection.set_tac"),
        ({"trials": 2**63 - 1}, "projection.trials"),
        ({"rules": f"constant:{HUGE}"}, "tac_t"),
    ],
)
def test_a_projection_refuses_what_it_cannot_hold(hake, arguments, words):
    with pytest.raises(InputError, match=words):
        pipeline.project(hake, last_tac=130_000, **arguments)


def test_a_rule_whose_tac_grows_too_large_is_refused(project, tmp_path):
    rule = tmp_path / "rule.toml"
    rule.write_text('extends = "omp-2014"\ncap_t = false\nmax_increase = 1e30\nb_scale = 1e30')
    with pytest.raises(InputError, match="too large to simulate"):
        project(None, rule)


@pytest.mark.slow
def test_a_huge_seed_is_a_seed_like_any_other(hake, project):
    tables = {"stocks": hake["stocks"].with_columns(scenario=1)}
    one, other = (project(tables, seed=HUGE + n, years=3)["paths"] for n in (0, 1))
    assert not one.equals(other)
