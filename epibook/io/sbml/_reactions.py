"""Reactions and rate rules as flows.

A reaction at the rate v changes a species by (products - reactants) v / volume. What one species
loses and another gains is a flow between them, so S + I -> 2 I is a flow from S to I. Whatever is
left is paired as the terms of printed equations are.
"""

from collections.abc import Collection, Iterator, Sequence

import sympy as sp

from ...core.equations.pairing import Move, paired
from ...core.errors import ModelError
from ...core.expressions.parser import exact
from ._document import SbmlObject, refuse
from ._quantities import Quantities


def changes(quantities: Quantities, reaction: SbmlObject) -> dict[str, tuple[sp.Expr, sp.Expr]]:
    """Return the net stoichiometry and the scale of each species that a reaction changes.

    The scale is the change in the species' value for one individual, such as 1/volume.
    """
    if reaction.isSetFast() and reaction.getFast():
        refuse(f"a fast reaction ({reaction.getId()})")
    counts: dict[str, sp.Expr] = {}
    for sign, listed in [(-1, reaction.getListOfReactants()), (1, reaction.getListOfProducts())]:
        for reference in listed:
            if reference.isSetStoichiometryMath():
                count = quantities.formulas.number(
                    reference.getStoichiometryMath(), "a stoichiometry"
                )
            elif reference.getLevel() < 3 or reference.isSetStoichiometry():
                count = exact(reference.getStoichiometry()) / reference.getDenominator()
            else:
                raise ModelError(f"A species in {reaction.getId()} has no stoichiometry.")
            if not count.is_number:
                refuse(f"a stoichiometry that is a variable (in {reaction.getId()})")
            id = reference.getSpecies()
            counts[id] = counts.get(id, sp.S.Zero) + sign * count
    found = {}
    for id, count in counts.items():
        name, species = quantities.name(id), quantities.source.getSpecies(id)
        if species is None:
            raise ModelError(f"{id} in {reaction.getId()} is not a species.")
        if count and not species.getBoundaryCondition():
            if name in quantities.define or name in quantities.rate_rules or species.getConstant():
                raise ModelError(f"{id} is constant or has a rule, and yet a reaction changes it.")
            factor = species.getConversionFactor() or quantities.source.getConversionFactor()
            scale = (quantities.meaning(factor) if factor else 1) / quantities.volume(species)
            found[name] = count, scale
    return found


def moves_of(
    quantities: Quantities, reaction: SbmlObject, infected: Collection[str]
) -> Iterator[Move]:
    """Yield the flows of one reaction. A flow joins two species only if their scales are equal."""
    changed = changes(quantities, reaction)
    rate = quantities.rate(reaction) if changed else sp.S.Zero
    left = {x: count for x, (count, _) in changed.items()}

    def move(source: str | None, target: str | None, count: sp.Expr, scale: sp.Expr) -> Move:
        return Move(source, target, sp.S.One, sp.Mul(count, scale, rate))

    for source in sorted(left, key=lambda x: x in infected):
        for target in left:
            count, scale = min(-left[source], left[target]), changed[source][1]
            if count > 0 and scale == changed[target][1]:
                left[source], left[target] = left[source] + count, left[target] - count
                yield move(source, target, count, scale)
    for x, count in left.items():
        if count:
            yield move(
                x if count < 0 else None, x if count > 0 else None, abs(count), changed[x][1]
            )


def joined(
    quantities: Quantities,
    moves: Sequence[Move],
    compartments: Sequence[str],
    infected: Collection[str],
) -> list[Move]:
    """Return all the flows, including those from rate rules and from dilution.

    Terms that have only one end are paired, as those of printed equations are.
    """
    sides = {x: [quantities.rate_rules.get(x, sp.S.Zero)] for x in compartments}
    for move in moves:
        if not (move.source and move.target):
            sides[str(move.source or move.target)].append(-move.rate if move.source else move.rate)
    for x, rate in dilution(quantities, compartments).items():
        sides[x].append(-rate * sp.Symbol(x))
    whole = [move for move in moves if move.source and move.target]
    return whole + paired({x: sp.Add(*e) for x, e in sides.items()}, quantities.define, infected)


def dilution(quantities: Quantities, compartments: Collection[str]) -> dict[str, sp.Expr]:
    """Return the dilution rate V'/V of each concentration whose volume V changes.

    A species that has a rule of its own is not diluted.
    """
    varying = {*compartments, *quantities.set_by_events}
    found = {}
    for species in quantities.source.getListOfSpecies():
        name, volume = quantities.name(species.getId()), quantities.volume(species)
        if name in quantities.rate_rules:
            quantities.require_no_jump(volume)
        elif name not in quantities.define and not volume.is_number:
            found[name] = quantities.volume_derivative(volume, varying) / volume
    return {name: rate for name, rate in found.items() if rate != 0}
