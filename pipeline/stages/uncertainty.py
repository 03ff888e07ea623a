"""How sure the TAC is, and what it leans on most."""

from dataclasses import replace

from ...omp import Advice
from ...omp.case import Case
from ...omp.leverage import leverage
from ...omp.needs import start_from
from ...omp.rules.history import History
from ...omp.uncertainty import uncertainty
from ...schemas import Config
from ...schemas.errors import listed
from ...schemas.outcome import Outcome
from ...schemas.rules import Rule
from ...schemas.stage_result import StageResult
from ..results import logged
from ..store.contents import tables_of


def add_uncertainty(
    advice: Advice, rule: Rule, config: Config, *stages: StageResult
) -> tuple[Advice, Outcome]:
    """The advice with its `uncertainty`, and the `leverage` table. The TAC is unchanged."""
    tables = tables_of(*stages)
    start = start_from(rule, advice.year, advice.last_tac_t, config.tac)
    case = Case(rule, History.of(tables["omp_input"]), advice.year, start)
    summary, histogram = uncertainty(case, tables["series"], tables["vessel_influence"], config.tac)
    warnings = []
    if exact := summary["without_se"]:
        warnings.append(
            f"The TAC's range is too narrow, as these points have no SE: {listed(exact, 50)}."
        )
    outcome = Outcome({"leverage": leverage(case, tables), "tac_draws": histogram}, warnings)
    return replace(advice, uncertainty=summary), logged(outcome)
