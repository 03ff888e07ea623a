"""The parameters of each kind of harvest control rule, and the loading of a rule by its name.

A new kind of rule needs its class here, in `Rule`, and two modules that are named for its `kind`:
its arithmetic in `omp/rules`, and its wording in `report/advice/formulae`. The paper's table of
parameters lists every field, under its `title`.
"""

import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from .errors import refusal, suggest
from .frozen import Frozen, build, merged, read_toml
from .published import DATA
from .settings.common import BySpecies, Year

Fraction = Annotated[float, Field(ge=0, le=1)]
# Marks a fraction that the paper shows as a percentage.
PERCENT = "percent"
Years = Annotated[tuple[Year, ...], Field(min_length=1)]
# The rule `constant:140000` sets 140,000 t in every year.
CONSTANT_PREFIX = "constant:"


class RuleBase(Frozen):
    name: str
    source: str = ""
    # The first and last TAC years that the rule was adopted for; none for a candidate.
    adopted: tuple[Year, Year] | None = None
    # For a file that gives no source of its own, the published built-in rule that it starts from.
    based_on: str = ""
    # The file of the ranges that were projected under this rule. It is never inherited.
    bounds: Path | None = None

    @model_validator(mode="after")
    def _years_in_order(self) -> Self:
        if self.adopted and self.adopted[0] > self.adopted[1]:
            raise ValueError("adopted must give the first year and then the last")
        return self

    def parameters(self) -> dict[str, Any]:
        """Return as JSON the values that decide the TAC, without those that describe the rule."""
        return self.model_dump(mode="json", exclude=set(RuleBase.model_fields))


class ConstantRule(RuleBase):
    """The same TAC in every year, for any stocks. It reads no series and has no limits."""

    kind: Literal["constant"]
    tac_t: float = Field(ge=0, le=1e12, title="TAC")


class FeedbackRule(RuleBase):
    """A rule that responds to abundance indices, within limits on the TAC's yearly change."""

    max_increase: Annotated[NonNegativeFloat, PERCENT] = Field(title="Largest increase")
    max_decrease: Annotated[Fraction, PERCENT] = Field(title="Largest decrease")


class SeriesWeights(Frozen):
    west_cpue: NonNegativeFloat = Field(title="west CPUE")
    south_cpue: NonNegativeFloat = Field(title="south CPUE")
    west_survey: NonNegativeFloat = Field(title="west survey")
    south_survey: NonNegativeFloat = Field(title="south survey")


class TargetRule(FeedbackRule):
    """Hake: each species' catch is b (J − J0), in thousand tonnes."""

    kind: Literal["target"]
    b: BySpecies[PositiveFloat] = Field(title="b (thousand tonnes)")
    b_scale: PositiveFloat = Field(default=1, title="Multiplier of b")
    j0: BySpecies[float] = Field(title="J₀")
    """Each species' catch is b (J - J0), where J is its weighted index."""
    weights: BySpecies[SeriesWeights] = Field(title="Weight")
    recent_years: int = Field(ge=1, le=100, title="Years in each recent mean")
    cpue_reference_years: Years = Field(title="Reference years of CPUE")
    survey_reference_years: Years = Field(title="Reference years of the surveys")
    low_max_decrease: Annotated[Fraction, PERCENT] = Field(title="Widest limit on decrease")
    j_upper: float = Field(title="J of M. paradoxus below which a larger decrease is allowed")
    j_lower: float = Field(title="J of M. paradoxus below which the widest limit applies")
    j_capensis_warning: float = Field(title="J of M. capensis below which its catch is to be cut")
    cap_t: Annotated[PositiveFloat, Field(strict=True)] | Literal[False] = Field(
        default=False, title="Cap"
    )
    """Write false for no cap."""
    fixed_years: tuple[Year, ...] = Field(default=(), title="Years with a fixed TAC")
    """Write [] for none."""
    fixed_tac_t: PositiveFloat | None = Field(default=None, title="TAC in any such years")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.j_lower >= self.j_upper:
            raise ValueError("j_lower must be below j_upper")
        if self.fixed_years and self.fixed_tac_t is None:
            raise ValueError("fixed_years needs fixed_tac_t")
        return self


class WideningLimit(Frozen):
    """A limit on decrease that widens from max_decrease at `upper` to `widest` at `lower`."""

    widest: Annotated[Fraction, PERCENT] = Field(title="at its widest")
    upper: PositiveFloat = Field(title="relative CPUE below which it widens")
    lower: NonNegativeFloat = Field(title="relative CPUE below which it is widest")
    base_years: Years = Field(title="base years of CPUE")
    recent_years: int = Field(ge=1, le=100, title="years in the recent mean")
    # How long before the TAC's year the recent years end. The paper prints 1.
    lag: int = Field(ge=1, le=100, title="years from the last recent year to the TAC's")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.lower >= self.upper:
            raise ValueError("lower must be below upper")
        return self


class SlopeWeights(Frozen):
    cpue: NonNegativeFloat = Field(title="summed CPUE")
    west_survey: NonNegativeFloat = Field(title="west survey")
    south_survey: NonNegativeFloat = Field(title="south survey")


class SlopeRule(FeedbackRule):
    """Hake: each species' last catch is moved by λ times its trend."""

    kind: Literal["slope"]
    slope_years: int = Field(ge=2, le=100, title="Years in each slope")
    weights: SlopeWeights = Field(title="Weight")
    target_rate: BySpecies[float] = Field(title="Target rate of increase")
    start_year: Year = Field(title="Year from which the target rate applies")
    target_years: int = Field(ge=0, title="Years for which the target rate applies")
    widening: WideningLimit | None = Field(default=None, title="Widening limit on decrease")


class AreaWeights(Frozen):
    a1e: NonNegativeFloat = Field(title="A1E")
    a1w: NonNegativeFloat = Field(title="A1W")
    a23: NonNegativeFloat = Field(title="A2+3")


class LobsterRule(FeedbackRule):
    """What the two south coast rock lobster rules share."""

    alpha: NonNegativeFloat = Field(title="α")
    area_weights: AreaWeights = Field(title="Weight")
    recent_years: int = Field(ge=1, le=100, title="Years in each recent mean")
    # What an area would take above its cap goes to A2+3.
    area_caps_t: dict[Literal["a1e", "a1w"], NonNegativeFloat] = Field(
        default_factory=dict, title="Cap by area"
    )


class LobsterSlopeRule(LobsterRule):
    """Rock lobster: TAC × (1 + α (s − δ)) × h(r)."""

    kind: Literal["lobster_slope"]
    delta: float = Field(title="δ")
    slope_years: int = Field(ge=3, le=100, title="Years in each slope")
    min_slope_se: PositiveFloat = Field(title="Lowest standard error of a slope")
    base_years: Years = Field(title="Base years of CPUE")
    min_ratio: Fraction = Field(title="Lowest value of h(r)")

    @model_validator(mode="after")
    def _weighted(self) -> Self:
        if not any(weight for _, weight in self.area_weights):
            raise ValueError("the area_weights are all 0")
        return self


class LobsterTargetRule(LobsterRule):
    """Rock lobster: TAC × (1 + α (CPUE − target) / target)."""

    kind: Literal["lobster_target"]
    target_cpue: PositiveFloat = Field(title="Target CPUE")
    floor_years: tuple[Year, ...] = Field(default=(), title="Years in which the TAC has a floor")


Rule = TargetRule | SlopeRule | LobsterSlopeRule | LobsterTargetRule | ConstantRule
KINDS: dict[str, type[Rule]] = {
    get_args(model.model_fields["kind"].annotation)[0]: model for model in get_args(Rule)
}


def built_in_rules() -> dict[str, dict[str, Any]]:
    """Return every built-in rule's parameters, as its file gives them."""
    rules: dict[str, dict[str, Any]] = {}
    for file in sorted((DATA / "rules").iterdir(), key=lambda file: file.name):
        rules |= tomllib.loads(file.read_text(encoding="utf-8"))
    return rules


def is_built_in(rule: str) -> bool:
    """Say whether the text names a built-in rule, as opposed to a file."""
    name = rule.strip().lower()
    return name.startswith(CONSTANT_PREFIX) or name in built_in_rules()


def _constant(name: str) -> dict[str, Any]:
    try:
        return {"kind": "constant", "tac_t": float(name.removeprefix(CONSTANT_PREFIX))}
    except ValueError:
        cause = f"{name} must give the TAC in tonnes as a plain number, as in constant:140000"
        raise refusal("rule", "", cause) from None


def _inherit(values: dict[str, Any], known: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """Fill in the parameters that a rule takes from the built-in rule that it `extends`."""
    if (parent := values.get("extends")) is None:
        return values
    if not isinstance(parent, str) or parent not in known:
        raise refusal("rule", "extends", f"no built-in rule {parent}{suggest(str(parent), known)}")
    # A changed rule is not the one that was adopted or published.
    base = {
        k: v for k, v in _inherit(known[parent], known).items() if k not in ("adopted", "source")
    }
    return merged(base, {key: value for key, value in values.items() if key != "extends"})


def load_rule(rule: str | Path) -> Rule:
    """Load a harvest rule by its built-in name, as `constant:T`, or from a TOML file."""
    known = built_in_rules()
    name = str(rule).strip().lower()
    if name in known:
        values = known[name]
    elif name.startswith(CONSTANT_PREFIX):
        values = _constant(name)
    elif Path(rule).is_file():
        name, values = Path(rule).stem, read_toml(Path(rule))
    else:
        cause = f"{rule} is neither a file nor a built-in rule (see `hakeomp rules`)"
        raise refusal("rule", "", cause + suggest(name, known))
    own, values = values, {"name": name} | _inherit(values, known)
    if "b" in own and "b_scale" not in own and values.get("b_scale", 1) != 1:
        cause = (
            f"the file gives its own b, and would inherit a b_scale of {values['b_scale']:g} that "
            "multiplies it. Set b_scale in the file; 1 leaves b as written"
        )
        raise refusal(f"rule {rule}", "b_scale", cause)
    if str(values.get("kind")) not in KINDS:
        raise refusal(f"rule {rule}", "kind", f"must be one of {', '.join(KINDS)}")
    loaded = build(KINDS[values["kind"]], values, f"rule {rule}")
    return loaded if is_built_in(str(rule)) else _from_file(loaded, Path(rule), own.get("extends"))


def _from_file(rule: Rule, file: Path, parent: str | None) -> Rule:
    """Find a file's bounds beside it. A changed rule loses a built-in rule's name and source."""
    known = built_in_rules()
    name, source, based_on = rule.name, rule.source.strip(), rule.based_on
    cited = next((each for each in known if source and known[each].get("source") == source), None)
    if cited and load_rule(cited).parameters() != rule.parameters():
        source, based_on = "", cited
    elif not source and parent and "source" in known[parent]:
        based_on = parent
    if name.lower() in known and load_rule(name).parameters() != rule.parameters():
        name = f"{name}-edited"
    bounds = rule.bounds and (file.parent / rule.bounds.expanduser()).absolute()
    changes = {"name": name, "source": source, "based_on": based_on, "bounds": bounds}
    return rule.model_copy(update=changes)
