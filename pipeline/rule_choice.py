"""Chooses a command's harvest rule: the one that is named, or else the one adopted for the year."""

from pathlib import Path

from ..schemas import Config
from ..schemas.adoption import adopted_rules, built_in_for, is_adopted, nearest_built_in, standing
from ..schemas.errors import InputError, refusal
from ..schemas.rules import Rule, is_built_in, load_rule
from .results import log
from .store.stored import stored_at


def named_rule(name: str) -> Rule:
    """Load a built-in rule, a rule's file, or the rule that a run folder holds."""
    if is_built_in(name) or not Path(name).is_dir():
        return load_rule(name)
    if (stored := stored_at(name)) is None or stored.rule is None:
        raise refusal("rule", "", f"{name} is a folder, but not one from `run` or `tac`")
    return stored.rule


def rule_name(config: Config, year: int | None) -> str | None:
    """Return the config's rule, or else name the one that is known to be adopted for `year`.

    That is a built-in rule, or the previous run's if its adopted years have not ended.
    """
    if config.rule is not None or year is None:
        return config.rule
    if built_in := built_in_for(year):
        return built_in.name
    previous = config.previous and stored_at(config.previous)
    if previous and previous.rule and is_adopted(previous.rule, year):
        return str(config.previous)
    return None


def no_rule(year: int) -> str:
    """Say that no rule is known for a year, and how to give one."""
    known = ", ".join(
        f"{rule.name} is for {years[0]} to {years[-1]}" for years, rule in adopted_rules().items()
    )
    nearest = nearest_built_in(year).name
    return (
        f"no built-in rule was adopted for {year} ({known}). To enter the rule in force, write "
        f"a file with `hakeomp rules {nearest} --out my-rule.toml`, change its source, its "
        "adopted years and its parameters, and give --rule my-rule.toml. To apply a rule outside "
        f"its years, which departs from the adopted method, name it: --rule {nearest}"
    )


def rule_in_force(config: Config, year: int) -> tuple[Config, Rule]:
    """Return the rule for the TAC of `year`, with a config that names it, or else refuse."""
    if (name := rule_name(config, year)) is None:
        raise refusal("config", "rule", no_rule(year))
    return config.model_copy(update={"rule": name}), named_rule(name)


def say_rule(rule: Rule, year: int) -> None:
    log.info(f"Using the rule {rule.name}, which {standing(rule, year)}")


def assumed_rule(config: Config, year: int) -> Rule:
    """Return the rule whose years matter to a command that sets no TAC, and so needs no rule."""
    name = rule_name(config, year)
    try:
        return nearest_built_in(year) if name is None else named_rule(name)
    except InputError:
        return nearest_built_in(year)
