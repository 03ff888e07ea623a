"""The nine matters that the working group considers every year.

They are listed in Appendix D1.2 of the OMP-2018 specification. Each function here returns one
item's status and evidence. It states what the data show, or what must be supplied or judged, and
never decides whether exceptional circumstances exist.
"""

from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from ...omp import TacResult
from ...omp.circumstances import ASSESSED, NOT_ASSESSED, OUTSIDE, RECENT, without_bounds, years_of
from ...omp.evidence import Evidence
from ...omp.rule_bounds import bounds_of
from ...schemas.diagnostics import instruction, phrase, worded
from ...schemas.series import SERIES, SHARE_SERIES, Series, series_label
from ...schemas.stock_status import ModelStatus, StockStatus
from ...schemas.vocabulary import SPECIES
from ...schemas.words import and_list
from .words import rule_title, signed_tonnes, year_span

TO_BE_JUDGED, PARTLY_ASSESSED = "to be judged", "partly assessed"
# The statuses that the paper's summary draws attention to.
NOTABLE = ("outside bounds", "substantial", "below B_MSY", "below the limit")
# "A series of substantial differences" between TAC and catch is taken to be two in five years.
CATCH_YEARS, CATCH_DIFFERENCES = 5, 2
# A model whose last year is more than this many years before the TAC's lacks data that exist.
MODEL_LAG = 2
NO_MODEL = "No stock model fitted to this year's data was supplied."
KINDS = {"cpue": "CPUE", "survey": "the surveys", "share": "the proportions of M. capensis"}


class Answer(NamedTuple):
    status: str
    evidence: str
    # The flag or command with which the operator supplies what is lacking.
    supply: str = ""


def _by_series(checks: pl.DataFrame) -> str:
    groups = checks.group_by("series", maintain_order=True).agg("year")
    return "; ".join(f"{Series(name).label} in {year_span(years)}" for name, years in groups.rows())


def years_by_kind(checks: pl.DataFrame) -> str:
    """Word the years of some checks, as in "2017-2019 for CPUE and 2018-2020 for the surveys"."""
    years: dict[str, set[int]] = {}
    for series, year in checks.select("series", "year").rows():
        years.setdefault(str(Series(series).kind), set()).add(year)
    return and_list([f"{year_span(sorted(own))} for {KINDS[kind]}" for kind, own in years.items()])


def why_no_bounds(advice: TacResult, checks: pl.DataFrame) -> str:
    """Say why none of the `checks` could be made."""
    title, recent = rule_title(advice), checks.filter(RECENT)
    if advice.evidence.other_rule:
        return f"The ranges that were supplied were not projected under {title} as it is used here."
    if bounds_of(advice.calculation.rule, advice.evidence) is None:
        return f"No projected ranges were supplied for {title}."
    years = years_by_kind(recent)
    if recent["lower"].count():
        return f"No value of the recent years ({years}) could be compared with its range."
    return f"The ranges projected for {title} do not cover the recent years ({years})."


def _against_bounds(advice: TacResult, checks: pl.DataFrame) -> Answer:
    assessed = checks.filter(ASSESSED)
    if assessed.is_empty():
        lacking = [] if checks.filter(RECENT)["lower"].count() else ["--bounds"]
        reason = why_no_bounds(advice, checks)
        if checks["series"][0] in SHARE_SERIES and advice.evidence.shares is None:
            no_shares = "The proportions on each coast were not supplied."
            reason = f"{reason} {no_shares}" if lacking else no_shares
            lacking.append("--shares")
        return Answer(NOT_ASSESSED, reason, " and ".join(lacking))
    outside, unbounded = checks.filter(OUTSIDE), without_bounds(checks)
    sentences = [
        f"The years judged are {years_by_kind(assessed)}. Values within the projected 90% range: "
        f"{assessed.height - outside.height} of {assessed.height}."
    ]
    for side in ("below", "above"):
        if (points := outside.filter(status=side)).height:
            sentences.append(f"{side.capitalize()} the range: {_by_series(points)}.")
    if unbounded.height:
        sentences.append(f"Some or all values of {year_span(years_of(unbounded))} have no bounds.")
    # A ratio cannot be formed without the value of its base year.
    unchecked = sorted(set(checks["series"]) - {*assessed["series"], *unbounded["series"]})
    if unchecked:
        sentences.append(f"No value could be checked in {', '.join(map(series_label, unchecked))}.")
    if advice.evidence.own_bounds:
        sentences.append(
            "These bounds are from a simplified model, and narrower than the department's."
        )
    if outside.height:
        status = "outside bounds"
    else:
        status = PARTLY_ASSESSED if unbounded.height or unchecked else "within bounds"
    return Answer(status, " ".join(sentences), "--bounds" if unbounded.height else "")


def _revisions(evidence: Evidence) -> Answer:
    ageing = "Changes in ageing practice, and in any other data, must be judged."
    since = evidence.tac_change
    if since is None:
        cause = "The data were not compared with those of an earlier TAC."
        return Answer(NOT_ASSESSED, f"{cause} {ageing}", "--previous")
    if since.revised_data_t is None:
        cause = f"The effect of revisions since the TAC for {since.previous_year} is not known."
        return Answer(NOT_ASSESSED, f"{cause} {ageing}")
    change = since.revised_data_t / (abs(since.previous_unconstrained_t) or 1)
    return Answer(
        "substantial" if abs(change) > evidence.substantial_change else "not substantial",
        f"Revisions to earlier years' data since the calculation for {since.previous_year} move "
        "the TAC before limits by "
        f"{signed_tonnes(since.revised_data_t)} ({abs(change):.1%}); the guide to a "
        f"substantial change is {100 * evidence.substantial_change:g}%. {ageing}",
    )


def _catches(evidence: Evidence, year: int) -> Answer:
    recent = []
    if evidence.tac_history is not None:
        history = evidence.tac_history.select("year", "tac_t", "catch_t").drop_nulls()
        # The year before the TAC's is still being fished, so its catch may be incomplete.
        recent = history.filter(pl.col("year").is_between(year - 1 - CATCH_YEARS, year - 2)).rows()
    if not recent:
        return Answer(
            NOT_ASSESSED,
            f"The TACs and catches of {year - 1 - CATCH_YEARS} to {year - 2} were not supplied.",
            "--tac-history",
        )
    threshold = evidence.substantial_change
    # Rounded, so that a difference which equals the threshold is not put above it.
    large = sum(round(abs(catch - tac) - threshold * tac, 6) > 0 for _, tac, catch in recent)
    if large >= CATCH_DIFFERENCES:
        status = "substantial"
    else:
        status = "not substantial" if len(recent) == CATCH_YEARS else PARTLY_ASSESSED
    years = "; ".join(
        f"{one}, {catch / tac:.1%}" if tac else f"{one}, {catch:,.0f} t with no TAC"
        for one, tac, catch in recent
    )
    return Answer(
        status,
        f"The catch differed from the TAC by more than {100 * threshold:g}% in {large} of the "
        f"{len(recent)} years given from {year - 1 - CATCH_YEARS} to {year - 2}. "
        f"Catch as a share of the TAC: {years}.",
    )


def _fishing(evidence: Evidence) -> Answer:
    fleet = (
        "So must changes in how the fleet fished and recorded its catch, as the series were "
        "supplied as a table and no logbooks were analysed."
    )
    if evidence.from_records:
        fleet = (
            "For changes in how the fleet fished and recorded its catch, see the comparison of "
            "recent and reference years in the report on the logbooks."
        )
    return Answer(TO_BE_JUDGED, f"Changes in regulations must be judged. {fleet}")


def _stock_title(stock: StockStatus) -> str:
    return f"M. {stock.stock}" if stock.stock in SPECIES else stock.stock


def _recruitment(model: ModelStatus) -> Answer:
    sentences, outside = [], False
    for stock in model.stocks:
        if classes := stock.recent_recruitment:
            beyond = [each.year for each in classes if not each.within_bounds]
            outside = outside or bool(beyond)
            estimates = ", ".join(f"{each.estimate:.2f}" for each in classes)
            sentences.append(
                f"{_stock_title(stock)} in {year_span([each.year for each in classes])}: "
                f"{estimates} (range {classes[-1].lower:.2f} to {classes[-1].upper:.2f}"
                + (f"; outside it in {year_span(beyond)})." if beyond else ").")
            )
    if not sentences:
        cause = "The model estimates no deviations in recruitment."
        return Answer(NOT_ASSESSED, cause, "hakeomp assess --deviations")
    return Answer(
        "outside bounds" if outside else "within bounds",
        "Recruitment relative to the stock-recruitment curve is as follows. "
        f"{' '.join(sentences)} The range is this model's own 90% range, not that of the reference "
        "set, and the newest estimates are shrunk towards the mean.",
    )


def _stock_status(model: ModelStatus, stock: StockStatus) -> Answer:
    spread = ""
    if model.scenarios > 1:
        lowest, highest = stock.over_bmsy_range
        spread = f" (median of {model.scenarios} scenarios, from {lowest:.2f} to {highest:.2f})"
    return Answer(
        "above B_MSY" if stock.over_bmsy >= 1 else "below B_MSY",
        f"Spawning biomass in {model.last_year} is {stock.over_bmsy:.2f} times B_MSY{spread}. "
        f"B_MSY is {stock.b_msy_t:,.0f} t. Whether this is a substantial revision must be judged: "
        "the model is simpler than the department's, and on the real data to 2017 it puts "
        "M. paradoxus well below the department's estimate relative to B_MSY.",
    )


def _limit(model: ModelStatus, stock: StockStatus) -> Answer:
    if stock.limit_t is None:
        return Answer(NOT_ASSESSED, f"The model's history does not include {model.limit_year}.")
    return Answer(
        "below the limit" if stock.spawning_t < stock.limit_t else "above the limit",
        f"Median spawning biomass is {stock.spawning_t:,.0f} t in {model.last_year}, against "
        f"{stock.limit_t:,.0f} t in {model.limit_year}.",
    )


def _model_answers(model: ModelStatus | None, year: int) -> Iterator[Answer]:
    """Yield the answers on recruitment, stock status and the limit reference point."""
    if model is None:
        yield from [Answer(NOT_ASSESSED, NO_MODEL, "--model")] * 3
        return
    answers = [_recruitment(model)]
    if stock := next((each for each in model.stocks if each.stock == "paradoxus"), None):
        answers += [_stock_status(model, stock), _limit(model, stock)]
    else:
        answers += [Answer(NOT_ASSESSED, "The model has no separate stock of M. paradoxus.")] * 2
    for status, evidence, supply in answers:
        if model.simulated:
            evidence = f"The model is simulated. {evidence}"
        if not model.reliable:
            yield Answer(NOT_ASSESSED, f"The model's fit is not reliable. {evidence}")
        elif model.last_year < year - MODEL_LAG:
            update = f"The model ends in {model.last_year}, and lacks the later data."
            yield Answer("out of date", f"{update} {evidence}", "hakeomp assess --update")
        else:
            yield Answer(status, evidence, supply)


def _answers(advice: TacResult, checks: pl.DataFrame) -> dict[str, Answer]:
    """Answer each item, in the specification's order. `checks` is from `check_circumstances`."""
    evidence, year = advice.evidence, advice.year
    recruitment, stock_status, limit = _model_answers(evidence.model, year)
    limit_year = evidence.model.limit_year if evidence.model else 2007
    series, shares = (checks.filter(pl.col("series").is_in(n)) for n in (SERIES, SHARE_SERIES))
    return {
        "Selectivity-at-length of the major fisheries": Answer(
            TO_BE_JUDGED,
            "No length data were analysed. The fleets' recent length frequencies must be compared "
            "with the selectivities that the operating models assumed.",
        ),
        "CPUE and survey estimates against their projected bounds": _against_bounds(advice, series),
        "Proportion of M. capensis in the offshore catch against its bounds": _against_bounds(
            advice, shares
        ),
        "Recruitment against its projected bounds": recruitment,
        "Updates to major data sets or ageing practices": _revisions(evidence),
        "Differences between TACs and catches": _catches(evidence, year),
        "Changes in fishing regulations or strategies that could bias CPUE": _fishing(evidence),
        "Stock status of M. paradoxus relative to B_MSY": stock_status,
        f"Spawning biomass of M. paradoxus against its {limit_year} limit": limit,
    }


def checklist(advice: TacResult) -> list[dict[str, str]]:
    """Return the `item`, `status` and `evidence` of the nine checks. Rock lobster has none."""
    if (checks := advice.exceptional_circumstances) is None:
        return []
    answers = _answers(advice, checks)
    rows = []
    for item, (status, evidence, supply) in answers.items():
        how = instruction("Use {supply}.", supply=supply) if supply else ""
        text = worded(phrase("{evidence}{how}", evidence=evidence, how=how), advice.naming)
        rows.append({"item": item, "status": status, "evidence": text})
    return rows
