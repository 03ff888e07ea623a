"""The choices of method that `sensitivity` tries, one at a time."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..report.fate_words import fate_title
from ..schemas import Config
from ..schemas.series import SURVEY_SERIES, Series
from ..schemas.vocabulary import RECOVERABLE, SWITCHABLE

SURVEYS, MODEL, OUTLIERS = "The surveys", "The CPUE model", "The thresholds for CPUE outliers"
POSITIONS, RULES = "Coasts and positions", "Exclusion rules"
LANDINGS = "Landings that do not match their logbooks"


@dataclass(frozen=True)
class Variant:
    """One departure from the user's settings."""

    name: str
    # The settings to change, by section, as they would be written in a config.
    changes: dict[str, dict[str, Any]] = field(default_factory=dict)
    # A survey series to leave out of the rule.
    without: Series | None = None
    subject: str = "Other choices"
    description: str = ""
    # The exclusion rule that it switches off or on.
    fate: str | None = None


# The values that are tried for each setting, in words.
WORDS: dict[str, Mapping[Any, str]] = {
    "survey.single_haul": {
        "empty": "Leave the variance of a one-haul stratum unknown",
        "zero": "Give a one-haul stratum no variance",
        "pooled": "Give a one-haul stratum the pooled variance",
    },
    "survey.post_stratify": {
        True: "Stratify by depth and one-degree substrata",
        False: "Stratify by depth alone",
    },
    "cpue.family": {"lognormal": "Fit a lognormal model", "poisson": "Fit a Poisson model"},
    "cpue.bycatch_held_at": {
        "term_means": "Hold each by-catch term at its own mean",
        "mean_cpue": "Hold by-catch at its mean CPUE",
        "zero": "Hold by-catch at zero",
    },
    "cpue.fill_empty_strata": {
        True: "Fill empty strata from their nearest years",
        False: "Do not fill empty strata",
    },
    "cleaning.quantile_by_species": {
        True: "Set a threshold for each by-catch species",
        False: "Set one threshold for all by-catch together",
    },
    "cleaning.quantile_in_turn": {
        True: "Set the by-catch threshold without the hake outliers",
        False: "Set the hake and by-catch thresholds from the same days",
    },
    "cleaning.quantile_by_coast": {
        True: "Set the thresholds for each coast",
        False: "Set the thresholds for both coasts together",
    },
    "cleaning.quantile_method": {
        "linear": "Interpolate the thresholds between days",
        "step": "Take an observed day as each threshold",
    },
    "cleaning.quantile_days": {
        "all": "Set the thresholds from days of any target",
        "hake_targeted": "Set the thresholds from hake-targeted days only",
    },
    "cleaning.coast_boundary": {
        "new": "Use the new boundary between the coasts",
        "old": "Use the old boundary between the coasts",
    },
    "cleaning.dne_sized_hake": {
        "above_zero": "Apply “Graded hake not logged” to trips that have such hake",
        "zero": (
            "Reverse “Graded hake not logged”, so that it applies to trips with no such hake, as "
            "the specification literally says"
        ),
    },
    "recorded.position_from_block": {
        True: "Take missing positions from the grid blocks",
        False: "Do not take missing positions from the grid blocks",
    },
}


def _alternatives(
    config: Config, subject: str, setting: str, words: Mapping[Any, str] | None = None
) -> Iterator[Variant]:
    """Yield a variant for each value of a setting that has words, other than the user's own."""
    section, name = setting.split(".")
    for value, description in (words or WORDS[setting]).items():
        if value != getattr(getattr(config, section), name):
            shown = f"{value:g}" if isinstance(value, float) else str(value).lower()
            yield Variant(
                f"{setting} = {shown}", {section: {name: value}}, None, subject, description
            )


def _toggled(held: tuple[str, ...], item: str) -> list[str]:
    """Remove the item if it is held, and add it otherwise."""
    return sorted(set(held) ^ {item})


def _survey_variants(config: Config) -> Iterator[Variant]:
    for series in SURVEY_SERIES:
        words = f"Leave out the {series.coast} coast survey of M. {series.species}"
        yield Variant(f"without {series}", {}, series, SURVEYS, words)
    yield from _alternatives(config, SURVEYS, "survey.single_haul")
    yield from _alternatives(config, SURVEYS, "survey.post_stratify")
    for listing, words in (
        ("industry_vessels", "Treat industry vessels as the research vessel"),
        ("left_out_vessels", "Treat the vessels left out as the research vessel"),
    ):
        vessels = config.survey.research_vessels + getattr(config.survey, listing)
        changes = {"survey": {"research_vessels": vessels, listing: ()}}
        name = f"survey.{listing} taken as the research vessel"
        yield Variant(name, changes, None, SURVEYS, words)


def _rule_variants(rules_off: tuple[str, ...]) -> Iterator[Variant]:
    for rule in reversed(SWITCHABLE):
        state = "on" if rule in rules_off else "off"
        changes = {"cleaning": {"rules_off": _toggled(rules_off, rule)}}
        words = f"Switch {state} the rule “{fate_title(rule)}”"
        yield Variant(f"rule {rule} {state}", changes, None, RULES, words, rule)


def _recovery_variants(recover: tuple[str, ...]) -> Iterator[Variant]:
    unmatched = "unmatched_product"
    choices = [
        (f"recover only {unmatched}", f"Recover only “{fate_title(unmatched)}”", [unmatched]),
        ("recover nothing", "Recover no landings", []),
        ("recover all", "Recover landings under every rule", RECOVERABLE),
    ]
    for rule in RECOVERABLE:
        verb = "do not recover" if rule in recover else "also recover"
        words = f"{verb.capitalize()} “{fate_title(rule)}”"
        choices.append((f"{verb} {rule}", words, _toggled(recover, rule)))
    for name, words, rules in choices:
        if set(rules) != set(recover):
            yield Variant(name, {"cleaning": {"recover": rules}}, None, LANDINGS, words)


def variants(config: Config, has_blocks: bool = False) -> Iterator[Variant]:
    """Yield the variants from the last stage to the first, so that each reruns few SQL steps."""
    yield from _survey_variants(config)
    share = config.cpue.delta_share or 0.1
    deltas = {
        value: f"Add {100 * value:g}% of the mean CPUE before taking logs"
        for value in (share / 2, share * 2)
    }
    yield from _alternatives(config, MODEL, "cpue.delta_share", deltas)
    for name in ("family", "bycatch_held_at", "fill_empty_strata"):
        yield from _alternatives(config, MODEL, f"cpue.{name}")
    for name in ("by_species", "in_turn", "by_coast", "method", "days"):
        yield from _alternatives(config, OUTLIERS, f"cleaning.quantile_{name}")
    yield from _alternatives(config, POSITIONS, "cleaning.coast_boundary")
    yield from _rule_variants(config.cleaning.rules_off)
    yield from _alternatives(config, LANDINGS, "cleaning.dne_sized_hake")
    yield from _recovery_variants(config.cleaning.recover)
    if has_blocks:
        yield from _alternatives(config, POSITIONS, "recorded.position_from_block")
