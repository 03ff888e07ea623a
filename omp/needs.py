"""Checks that a harvest rule has all that it needs to give a TAC, and says what is lacking."""

import numpy as np

from ..schemas.errors import Problem, refusal
from ..schemas.rules import LobsterRule, LobsterTargetRule, Rule, SlopeRule
from ..schemas.settings.tac import Tac
from ..schemas.unit_slips import PlausibleRange
from ..schemas.vocabulary import SPECIES
from .rules.decision import formula_of, years_read
from .rules.formula import Start
from .rules.history import History, Point

# The hake TAC is near 140,000 t, so a last TAC outside this range is in another unit.
HAKE_TAC_T = PlausibleRange(1000, 10_000_000, "t")
# A catch this many times off the TAC is in another unit.
CATCH_RATIO = 100


def _last_catch(last_tac: float, options: Tac) -> dict[str, float]:
    """Return last year's catch of each species in tonnes, from which a slope rule starts."""
    if (share := options.paradoxus_share) is not None and options.last_catch_t is None:
        return {"paradoxus": last_tac * share, "capensis": last_tac * (1 - share)}
    catch = {str(species): mass for species, mass in (options.last_catch_t or {}).items()}
    if share is not None or len(catch) < len(SPECIES):
        cause = (
            "a slope rule needs last year's catch of both species (--last-catch), or else the "
            "share of M. paradoxus in it (--paradoxus-share)"
        )
        raise refusal("tac", "last_catch_t", cause)
    if PlausibleRange.around(last_tac, CATCH_RATIO).excludes(sum(catch.values())):
        raise refusal("tac", "last_catch_t", "is far from the last TAC; give it in tonnes")
    return catch


def _floor(rule: LobsterTargetRule, year: int, last_tac: float, options: Tac) -> float:
    base_year = min(rule.floor_years) - 1
    floor_t = last_tac if year - 1 == base_year else options.floor_t
    if floor_t is None:
        cause = f"the TAC for {year} may not fall below that of {base_year}; give that with --floor"
        raise refusal("tac", "floor_t", cause)
    return floor_t


def start_from(rule: Rule, year: int, last_tac: float, options: Tac) -> Start:
    """Check the user's last TAC and options, and convert them to the arrays of one trial."""
    if not isinstance(rule, LobsterRule) and HAKE_TAC_T.excludes(last_tac):
        unit = HAKE_TAC_T.likely_unit(last_tac)
        raise refusal("config", "last_tac", f"{last_tac:,.10g} looks like {unit}; give tonnes")
    last = np.array([last_tac], np.float64)
    if isinstance(rule, SlopeRule):
        if options.gain is None:
            cause = "a slope rule needs its gain λ (--gain); the paper gives it only as a figure"
            raise refusal("tac", "gain", cause)
        catch = {name: np.array([mass]) for name, mass in _last_catch(last_tac, options).items()}
        return Start(last, catch, options.gain)
    if isinstance(rule, LobsterTargetRule) and year in rule.floor_years:
        return Start(last, floor_t=np.array([_floor(rule, year, last_tac, options)]))
    return Start(last)


def missing_points(rule: Rule, history: History, year: int) -> list[Point]:
    """List the points that the rule reads for the TAC of `year`, and that have no value."""
    return [
        Point(series, missing)
        for series, years in years_read(rule, year).items()
        for missing in sorted(years - set(history.present(series, years)))
    ]


def lacks(rule: Rule, history: History, year: int) -> list[Problem]:
    """List what keeps the rule from setting the TAC for `year` from the first trial's series."""
    table = "lobster_input" if isinstance(rule, LobsterRule) else "omp_input"
    return [Problem(table, *gap) for gap in formula_of(rule, year).gaps(history).items()]
