"""The choices of method that `sensitivity` tries, one at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ..schemas import Config
from ..schemas.series import SURVEY_SERIES, Series
from ..schemas.vocabulary import RECOVERABLE, SWITCHABLE


@dataclass(frozen=True)
class Variant:
    """One departure from the user's settings."""

    name: str
    # The settings to change, by section, as they would be written in a config.
    changes: dict[str, dict[str, Any]] = field(default_factory=dict)
    # A survey series to leave out of the rule.
    without: Series | None = None


def _alternatives(config: Config, section: str, name: str, *values: Any) -> Iterator[Variant]:
    """Yield a variant for each other value of a setting. With no `values`, it is a switch."""
    now = getattr(getattr(config, section), name)
    for value in values or (not now,):
        if value != now:
            shown = f"{value:g}" if isinstance(value, float) else str(value).lower()
            yield Variant(f"{section}.{name} = {shown}", {section: {name: value}})


def _toggled(held: tuple[str, ...], item: str) -> list[str]:
    """Remove the item if it is held, and add it otherwise."""
    return sorted(set(held) ^ {item})


def variants(config: Config, has_blocks: bool = False) -> Iterator[Variant]:
    """Yield the variants from the last stage to the first, so that each reruns few SQL steps."""
    cleaning, survey = config.cleaning, config.survey
    for series in SURVEY_SERIES:
        yield Variant(f"without {series}", without=series)
    yield from _alternatives(config, "survey", "single_haul", "empty", "zero", "pooled")
    yield from _alternatives(config, "survey", "post_stratify")
    for listing in ("industry_vessels", "left_out_vessels"):
        moved = {
            "research_vessels": survey.research_vessels + getattr(survey, listing),
            listing: (),
        }
        yield Variant(f"survey.{listing} taken as the research vessel", {"survey": moved})
    share = config.cpue.delta_share or 0.1
    yield from _alternatives(config, "cpue", "delta_share", share / 2, share * 2)
    yield from _alternatives(config, "cpue", "family", "lognormal", "poisson")
    yield from _alternatives(config, "cpue", "bycatch_held_at", "term_means", "mean_cpue", "zero")
    yield from _alternatives(config, "cpue", "fill_empty_strata")
    for name in ("quantile_by_species", "quantile_in_turn", "quantile_by_coast"):
        yield from _alternatives(config, "cleaning", name)
    yield from _alternatives(config, "cleaning", "quantile_method", "linear", "step")
    yield from _alternatives(config, "cleaning", "quantile_days", "all", "hake_targeted")
    yield from _alternatives(config, "cleaning", "coast_boundary", "new", "old")
    for rule in reversed(SWITCHABLE):
        name = f"rule {rule} {'on' if rule in cleaning.rules_off else 'off'}"
        yield Variant(name, {"cleaning": {"rules_off": _toggled(cleaning.rules_off, rule)}})
    yield from _alternatives(config, "cleaning", "dne_sized_hake", "above_zero", "zero")
    choices = {
        "recover only unmatched_product": ["unmatched_product"],
        "recover nothing": [],
        "recover all": RECOVERABLE,
    }
    for rule in RECOVERABLE:
        choices[f"{'do not' if rule in cleaning.recover else 'also'} recover {rule}"] = _toggled(
            cleaning.recover, rule
        )
    for name, rules in choices.items():
        if set(rules) != set(cleaning.recover):
            yield Variant(name, {"cleaning": {"recover": rules}})
    if has_blocks:
        yield from _alternatives(config, "recorded", "position_from_block")
