"""Which harvest rule is the adopted one in a year, and how a rule stands to it."""

from .rules import LobsterRule, Rule, built_in_rules, load_rule


def adopted_rules(*, lobster: bool = False) -> dict[range, Rule]:
    """Return a fishery's built-in adopted rules by their TAC years, the latest first."""
    found = {
        range(values["adopted"][0], values["adopted"][1] + 1): load_rule(name)
        for name, values in built_in_rules().items()
        if "adopted" in values
    }
    latest_first = sorted(found.items(), key=lambda item: -item[0].start)
    return {years: rule for years, rule in latest_first if isinstance(rule, LobsterRule) == lobster}


def built_in_for(year: int, *, lobster: bool = False) -> Rule | None:
    """Return the built-in rule that was adopted for the TAC of `year`, if there is one."""
    rules = adopted_rules(lobster=lobster)
    return next((rule for years, rule in rules.items() if year in years), None)


def nearest_built_in(year: int) -> Rule:
    """Return the built-in hake rule whose adopted years are nearest to `year`."""
    rules = adopted_rules()
    return rules[min(rules, key=lambda years: max(years[0] - year, year - years[-1]))]


def states_year(rule: Rule, year: int) -> bool:
    """Say whether `year` is among those for which a rule says that it was adopted."""
    return rule.adopted is not None and rule.adopted[0] <= year <= rule.adopted[1]


def is_adopted(rule: Rule, year: int) -> bool:
    """Say whether a rule is the adopted one for the TAC of `year`.

    A built-in rule that was adopted for that year decides. Otherwise the rule must give its own
    adopted years, and a source or a published rule that it is based on.
    """
    if built_in := built_in_for(year, lobster=isinstance(rule, LobsterRule)):
        in_its_years = rule.adopted is None or states_year(rule, year)
        return in_its_years and built_in.parameters() == rule.parameters()
    return states_year(rule, year) and bool(rule.source or rule.based_on)


def standing(rule: Rule, year: int) -> str:
    """Say how a rule stands in `year`, in words that follow its name and "which"."""
    built_in = built_in_for(year, lobster=isinstance(rule, LobsterRule))
    if rule.adopted is None:
        if built_in and is_adopted(rule, year):
            return f"has the parameters of the rule that was adopted for {year}"
        return "is not marked as adopted for any year"
    first, last = rule.adopted
    period = f"{first} to {last}" if first < last else str(first)
    if year > last:
        return f"was adopted for {period} and has expired"
    if year < first:
        return f"was adopted for {period} and was not yet in force in {year}"
    if not is_adopted(rule, year):
        if built_in:
            return f"differs from the rule that was adopted for {year}"
        return f"is marked as adopted for {period} but gives no source"
    unverified = "" if built_in else ", according to the details entered for this calculation"
    return f"was adopted for {period}{unverified}"


def provenance(rule: Rule, year: int, called: str = "") -> str:
    """Say in whole sentences, for a document, whether a rule was adopted and where it is from."""
    called = called or f"The rule {rule.name}"
    text = f"{called} {standing(rule, year)}."
    if rule.source:
        return f"{text} Its source is: {rule.source.rstrip('.')}."
    if rule.based_on:
        return f"{text} It is based on {rule.based_on.upper()}, and gives no source of its own."
    return text
