"""The parts of a model, from its equations as a reader types them.

Equations that have numbers in place of parameters are read twice. With each number as a symbol
they show which terms are new infections: see `_typed_numbers`. With the numbers added up they show
which gains a loss covers, as the loss 0.4*E covers the gain 0.3*E.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import sympy as sp

from ..errors import ModelError
from ..expressions.parser import Formula, names_in, substitute
from ..flow import Flow
from ..graphs import reachable
from ..validation import as_names, check_model, definitions_written_out
from ._new_infections import AmbiguousInfections
from ._printed import Formulas, System, read_system
from ._typed_numbers import parse_with_numbers_as_symbols, typed_numbers, with_numbers
from .infections import NamedInfections, as_flows, flows_of
from .monomials import monomials
from .pairing import Move, paired


def parts_of_model(
    equations: System,
    infected: Iterable[str],
    define: Mapping[str, Formula] | None,
    named: NamedInfections | None,
) -> tuple[tuple[str, ...], tuple[str, ...], list[Flow], Formulas]:
    """Return the compartments, the infected compartments, the flows and the definitions."""
    sides, meanings = read_system(equations, define)
    compartments, infected = tuple(sides), as_names(infected)
    check_model(compartments, infected, [], meanings)
    flows: list[Flow] | ModelError
    try:
        flows = flows_of(paired(sides, meanings, infected), compartments, infected, meanings, named)
    except ModelError as error:
        flows = error

    try:
        as_if_named = _flows_as_if_named(equations, infected, define, named)
    except AmbiguousInfections as question:
        gains = question.ambiguous
        if isinstance(flows, ModelError) or not all(_is_progression(m, flows) for m in gains):
            raise
    except ModelError:
        pass  # The terms make sense only with their numbers added up, or not at all.
    else:
        if as_if_named and (
            isinstance(flows, ModelError) or not _same_infections(flows, as_if_named, meanings)
        ):
            flows = _paired_again(as_if_named, compartments, infected, meanings)
    if isinstance(flows, ModelError):
        raise flows
    return compartments, infected, flows, meanings


def _flows_as_if_named(
    equations: System,
    infected: Collection[str],
    define: Mapping[str, Formula] | None,
    named: NamedInfections | None,
) -> list[Flow]:
    """Return the flows that named parameters in place of the numbers would give.

    The result is [] if no number stands in place of a parameter.
    """
    sides, meanings = read_system(equations, define, parse_with_numbers_as_symbols)
    variables = set(map(sp.Symbol, [*sides, *meanings]))
    numbers = typed_numbers([*sides.values(), *meanings.values()], variables)
    if not numbers:
        return []

    def read(text: str) -> sp.Expr:
        return with_numbers(parse_with_numbers_as_symbols(text), keep=numbers)

    sides, meanings = read_system(equations, define, read)
    moves = paired(sides, meanings, infected)
    flows = flows_of(moves, list(sides), infected, meanings, named, read)
    return [replace(flow, rate=with_numbers(flow.rate)) for flow in flows]


def _is_progression(gain: Move, flows: Sequence[Flow]) -> bool:
    """Return True if the flows explain this gain as a transfer from which there is no way back.

    Such is 0.3*E in the equation of I, if E loses 0.4*E. A gain 0.02*I of E is not, since it
    returns to an earlier stage, and so could be infected births.
    """
    arrows = {(f.source, f.target) for f in flows if f.source and f.target and not f.infection}
    later = reachable([gain.target], arrows)
    return any((x, gain.target) in arrows and x not in later for x in names_in(gain.rate))


def _same_infections(some: Sequence[Flow], others: Sequence[Flow], meanings: Formulas) -> bool:
    """Return True if each compartment gains the same new infections from both lists of flows."""
    gaps: dict[str | None, sp.Expr] = {}
    for sign, flows in [(1, some), (-1, others)]:
        for flow in flows:
            if flow.infection:
                gaps[flow.target] = gaps.get(flow.target, sp.S.Zero) + sign * flow.rate
    written = definitions_written_out(meanings)
    return not any(monomials(substitute(gap, written), ()) for gap in gaps.values())


def _paired_again(
    flows: Sequence[Flow],
    compartments: Sequence[str],
    infected: Collection[str],
    meanings: Formulas,
) -> list[Flow]:
    """Return the flows, with the entries and exits paired where their numbers allow it."""
    sides = dict.fromkeys(compartments, sp.S.Zero)
    moves, new = [], set()
    for flow in flows:
        if flow.infection or (flow.source and flow.target):
            moves.append(Move(flow.source, flow.target, sp.S.One, flow.rate))
            if flow.infection:
                new.add(moves[-1])
        elif flow.source:
            sides[flow.source] -= flow.rate
        else:
            sides[str(flow.target)] += flow.rate
    return as_flows([*moves, *paired(sides, meanings, infected)], new, compartments)
