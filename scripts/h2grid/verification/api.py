"""`h2grid.verify`, and the same check at the end of every solve."""

import logging
import math
from dataclasses import dataclass
from typing import Any

import pypsa

from h2grid.errors import InputError
from h2grid.ranks import ALONE, Ranks
from h2grid.validation import checked
from h2grid.verification import scope
from h2grid.verification.dual import lower_bound
from h2grid.verification.metadata import Metadata
from h2grid.verification.primal import Primal, check_primal, cost_tolerance
from h2grid.verification.reading import read_scenarios
from h2grid.verification.tables import NOMINAL, Scenario
from h2grid.verification.violations import is_structured

logger = logging.getLogger(__name__)

_NOTABLE_SAVING = 1e-6
_DISCARDED = (
    "It is discarded. This is a fault in h2grid or in the solver that it called: please report it"
    " with the network, and try another method meanwhile."
)
_REMEDY = "It was changed after it was solved, or solved wrongly. Solve the network again."


@dataclass(frozen=True)
class Verification:
    """What `verify` found. Print it for a summary.

    Attributes:
        cost: The design's cost, recomputed. None if it has periods or piecewise costs.
        lower_bound: The bound that the stored prices prove. None if there is none.
        bound_confirmed: Whether that reaches the certificate's lower bound.
        notes: What was not checked and why, and what the bound assumes.
    """

    cost: float | None
    lower_bound: float | None
    bound_confirmed: bool
    notes: tuple[str, ...]

    def __str__(self) -> str:
        lines = ["The design meets every constraint that was checked."]
        if self.cost is not None:
            lines.append(f"Cost, recomputed:        {self.cost:.10g}")
        if self.lower_bound is not None:
            lines.append(f"Lower bound, recomputed: {self.lower_bound:.10g}")
        if self.bound_confirmed:
            lines.append("The certificate is confirmed.")
        return "\n".join([*lines, *self.notes])


def verify(solution: pypsa.Network) -> Verification:
    """Confirm a solution from its own tables, without solving and without the solver's code.

    Checks that the design meets the network's constraints and costs what the certificate says,
    and recomputes the lower bound from the stored prices and multipliers.

    Args:
        solution: A network from `h2grid.solve`, or any other solved one. It is not changed.

    Returns:
        The recomputed cost and bound, and notes on any part that could not be checked.

    Raises:
        VerificationError: A constraint is broken, or the certificate claims more than is proved.
        InputError: `solution` is not a solved network.
    """
    _require_solution(solution)
    return _verify(solution, _REMEDY)


def check_solution(solution: pypsa.Network, ranks: Ranks = ALONE) -> None:
    """The check that ends every solve. Raises VerificationError if the solution fails it.

    A translation that is too strict shows only in the bound, so that is recomputed too, unless it
    is another solver's. What only PyPSA's own model describes is named in the log and not checked.
    """
    if is_structured(solution.meta):
        _verify(solution, _DISCARDED, ranks)
        return
    primal = check_primal(read_scenarios(solution))
    primal.violations.raise_any(_DISCARDED)
    if primal.unchecked:
        logger.info("The solution passes its check, but for: %s.", "; ".join(primal.unchecked))


def _verify(solution: pypsa.Network, remedy: str, ranks: Ranks = ALONE) -> Verification:
    scenarios = read_scenarios(solution, ranks)
    solved_for = len(solution.meta.get("all_scenarios", {}).get("weights", ()))
    are_all = ranks.sum(len(scenarios)) >= solved_for
    primal = check_primal(scenarios, are_all=are_all)
    primal.violations.raise_any(remedy)
    left_out = [*primal.unchecked, *scope.ignored_constraints(scenarios[0])]
    notes = [f"Not checked: {part}." for part in left_out]
    cost = None if primal.cost is None else primal.cost.net
    if not are_all:
        notes.append(
            f"Not checked: the cost and the lower bound, since the file holds {len(scenarios)} of"
            f" the {solved_for} scenarios. The solve checked both on all of them."
        )
        return Verification(None, None, False, tuple(notes))
    if obstacles := list(filter(None, ranks.each([_obstacle_to_bound(scenarios, primal)]))):
        notes.append(f"Not checked: the lower bound, since {obstacles[0]}.")
        return Verification(cost, None, False, tuple(notes))

    claimed = _claimed_bound(solution.meta, primal)
    bound = lower_bound(scenarios, claimed)
    confirmed = bool(bound.value >= claimed)
    if not confirmed:
        excuse = _excuse(solution.meta, within_rounding=bound.value + 2 * bound.rounding >= claimed)
        if excuse is None:
            primal.violations.found.append(
                f"the stated lower bound is {solution.meta['certificate']['lower_bound']:.10g},"
                f" but the stored prices prove only {bound.value:.10g}"
            )
            primal.violations.raise_any(remedy)
        notes.append(f"Not confirmed: {excuse}. The recomputed bound holds all the same.")
    if primal.cost and bound.value - primal.cost.net > _NOTABLE_SAVING * max(primal.cost.gross, 1):
        notes.append(
            f"The cost is {bound.value - primal.cost.net:.4g} below the bound: the design gains"
            " that much from the tolerance on flows. Look for a branch of very high impedance."
        )
    if bound.big_m:
        notes.append(_big_m_note(bound.big_m))
    return Verification(cost, bound.value, confirmed, tuple(notes))


def _require_solution(solution: pypsa.Network) -> None:
    if not isinstance(solution, pypsa.Network):
        raise InputError(
            f"Expected a pypsa.Network, not {type(solution).__name__}."
            " Open a file with pypsa.Network(path)."
        )
    has_components = any(len(solution.c[kind].static) for kind in NOMINAL)
    if not has_components or not (solution.is_solved or "certificate" in solution.meta):
        raise InputError(
            "The network is not solved, so there is nothing to verify. Solve it first."
        )
    try:
        checked(Metadata, solution.meta)
    except InputError as error:
        raise InputError(f"The solution's meta is damaged. Solve it again.\n{error}") from None


def _obstacle_to_bound(scenarios: list[Scenario], primal: Primal) -> str | None:
    first = scenarios[0]
    tables = [table for scenario in scenarios for table in scenario.each(*NOMINAL)]
    if primal.unchecked:
        return "it depends on those parts"
    if any(table.series("marginal_cost_quadratic").any() for table in tables):
        return "costs are quadratic"
    if not (first.store_hours > 0).all():
        return "a snapshot has no duration"
    # A file leaves out prices that are all zero.
    if not first.buses.stores("marginal_price") and not is_structured(first.network.meta):
        return "the solution holds no prices"
    return None


def _claimed_bound(meta: dict[str, Any], primal: Primal) -> float:
    """The stated lower bound, less rounding. Infinite if there is none to confirm."""
    stated = (meta.get("certificate") or {}).get("lower_bound")
    if stated is None or primal.cost is None:
        return math.inf
    return stated - cost_tolerance(primal.cost, primal.violations)


def _excuse(meta: dict[str, Any], *, within_rounding: bool) -> str | None:
    """Why the stored prices need not prove the stated bound. None if they must."""
    certificate = meta.get("certificate") or {}
    if certificate.get("lower_bound") is None:
        return "optimality, since the solution states no lower bound"
    stated = f"the stated lower bound of {certificate['lower_bound']:.10g}"
    if certificate.get("branched"):
        return f"{stated}, which comes from branching on whole units"
    if not is_structured(meta):
        return f"{stated}, since older files and method 'pypsa' do not store all multipliers"
    if within_rounding:
        return f"{stated}, since the multipliers are so large that rounding hides the difference"
    return None


def _big_m_note(big_m: dict[str, float]) -> str:
    label = min(big_m, key=big_m.__getitem__)
    others = f" (and {len(big_m) - 1} more, each below its own)" if len(big_m) > 1 else ""
    return (
        f"The bound covers designs in which {label}, which has no limit, stays"
        f" below a ceiling of {big_m[label]:.3g}{others}."
    )
