"""Reactions and rate rules as flows.

A reaction at the rate v changes a species by (products - reactants) v / volume. What one species
loses and another gains is a flow between them, so S + I -> 2 I is a flow from S to I. Whatever is
left is paired as the terms of printed equations are.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

import sympy as sp

from ...core.equations.pairing import Move, paired
from ...core.errors import ModelError
from ...core.expressions.parser import exact
from ._document import refuse
from ._quantities import Quantities


def changes(known: Quantities, reaction: Any) -> dict[str, tuple[sp.Expr, sp.Expr]]:
    """For each species that a reaction changes, by how many, and what one is worth to its size."""
    if reaction.isSetFast() and reaction.getFast():
        refuse(f"a fast reaction ({reaction.getId()})")
    counts: dict[str, sp.Expr] = {}
    for sign, listed in [(-1, reaction.getListOfReactants()), (1, reaction.getListOfProducts())]:
        for reference in listed:
            if reference.isSetStoichiometryMath():
                count = known.formulas.number(reference.getStoichiometryMath(), "a stoichiometry")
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
        name, species = known.name(id), known.source.getSpecies(id)
        if species is None:
            raise ModelError(f"{id} in {reaction.getId()} is not a species.")
        if count and not species.getBoundaryCondition():
            if name in known.define or name in known.slopes or species.getConstant():
                raise ModelError(f"{id} is constant or has a rule, and yet a reaction changes it.")
            factor = species.getConversionFactor() or known.source.getConversionFactor()
            worth = (known.meaning(factor) if factor else 1) / known.volume(species)
            found[name] = count, worth
    return found


def moves_of(known: Quantities, reaction: Any, infected: Collection[str]) -> Iterator[Move]:
    """Species are joined only if one individual counts the same in both."""
    changed = changes(known, reaction)
    rate = known.rate(reaction) if changed else sp.S.Zero
    left = {x: count for x, (count, _) in changed.items()}

    def move(source: str | None, target: str | None, count: sp.Expr, worth: sp.Expr) -> Move:
        return Move(source, target, sp.S.One, sp.Mul(count, worth, rate))

    for source in sorted(left, key=lambda x: x in infected):
        for target in left:
            count, worth = min(-left[source], left[target]), changed[source][1]
            if count > 0 and worth == changed[target][1]:
                left[source], left[target] = left[source] + count, left[target] - count
                yield move(source, target, count, worth)
    for x, count in left.items():
        if count:
            yield move(
                x if count < 0 else None, x if count > 0 else None, abs(count), changed[x][1]
            )


def joined(
    known: Quantities, moves: Sequence[Move], compartments: Sequence[str], infected: Collection[str]
) -> list[Move]:
    """All the moves, with the rate rules, and with the dilution by a volume that grows."""
    sides = {x: [known.slopes.get(x, sp.S.Zero)] for x in compartments}
    for move in moves:
        if not (move.source and move.target):
            sides[str(move.source or move.target)].append(-move.rate if move.source else move.rate)
    for x, rate in dilution(known, compartments).items():
        sides[x].append(-rate * sp.Symbol(x))
    whole = [move for move in moves if move.source and move.target]
    return whole + paired({x: sp.Add(*e) for x, e in sides.items()}, known.define, infected)


def dilution(known: Quantities, compartments: Collection[str]) -> dict[str, sp.Expr]:
    """V'/V for each concentration with no rule of its own in a volume V that changes."""
    moving = {*compartments, *map(known.name, known.set_by_events)}
    found = {}
    for species in known.source.getListOfSpecies():
        name, volume = known.name(species.getId()), known.volume(species)
        if name in known.slopes:
            known.require_no_jump(volume)
        elif name not in known.define and not volume.is_number:
            found[name] = known.growth(volume, moving) / volume
    return {name: rate for name, rate in found.items() if rate != 0}
