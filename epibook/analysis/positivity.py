"""Positivity: no compartment ever goes below zero.

A solution could leave the non-negative region only through a face x_i = 0. It cannot if

    x_i' >= 0   wherever x_i = 0 and every other compartment is 0 or more,

and the rates are locally Lipschitz. In words: nobody leaves an empty compartment. A rate that is
0/0 somewhere on the boundary, such as v S/(S + R), needs a further argument: see `_singularities`.

A smaller region, cut out by linear inequalities g >= 0, is invariant if that holds within it and
g' >= 0 on each of its own faces g = 0 (Nagumo's theorem).

>>> import epibook as h
>>> flows = [h.Flow(None, "S", "Lambda"), h.Flow("S", "I", "beta*S*I", infection=True)]
>>> flows += [h.Flow("S", None, "mu*S"), h.Flow("I", None, "(gamma + mu)*I")]
>>> model = h.Model(["S", "I"], ["I"], flows)
>>> result = h.positivity(model)
>>> result.holds, result.faces
(True, {'S': Lambda, 'I': 0})
>>> h.positivity(model, region=["S + I <= 1"]).assumes
(Lambda <= mu,)

Taught in book/primer/2-positivity.ipynb, "Nobody leaves an empty room".
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from ..core.arguments import checked
from ..core.flow import Flow, flow_table
from ..core.model import Model
from ..core.result import Result
from ..core.typeset import Sentence, Shown, Table
from ._inequalities import choose
from ._region import empty_face, read_region, wall_face
from ._signs import as_inequality, is_affine
from ._singularities import singular_flows


@dataclass(frozen=True, repr=False)
class Positivity(Result):
    """`holds` is True if proved, False if a counterexample was found, and None if neither.

    A proof is for the values that meet `assumes`, and some values always do.
    """

    holds: bool | None
    assumes: tuple[sp.Rel, ...]
    offenders: tuple[Flow, ...]
    faces: dict[str, sp.Expr]  # x' on the face x = 0
    region: dict[sp.Rel, sp.Expr] = field(default_factory=dict)  # g' for each inequality g >= 0
    counterexample: dict[str, float] | None = None  # a state and values at which solutions leave
    drains: tuple[Flow, ...] = ()  # those that go on when their source is empty
    singular: tuple[Flow, ...] = ()  # those that are 0/0 at a point which solutions may reach

    def __bool__(self) -> bool:
        return self.holds is True

    def blocks(self) -> Iterable[str | Shown]:
        subject = "Invariance of the region" if self.region else "Positivity"
        if self.holds is None:
            yield f"{subject} is undecided: there is neither a proof nor a counterexample."
        elif not self.holds:
            yield f"{subject} fails."
        elif self.assumes:
            yield Sentence(f"{subject} is conditional. It is proved only for ", self.assumes, ".")
        rows = [[sp.Eq(sp.Symbol(x), 0), rate] for x, rate in self.faces.items()]
        yield Table(["on the face", "that compartment changes at the rate"], rows)
        if self.region:
            rows = [[sp.Eq(*g.args, evaluate=False), rate] for g, rate in self.region.items()]
            yield Table(["on the face", "the right side less the left changes at the rate"], rows)
        yield from self._reasons()

    def _reasons(self) -> Iterable[str | Shown]:
        if self.holds and self.assumes and self.drains:
            yield "These flows go on when their source is empty. Other values can drive it below 0."
            yield flow_table(self.drains)
        elif self.holds and self.assumes:
            yield "With other values, one of these rates may be negative."
        elif self.holds and self.region:
            yield (
                "For all positive parameters, none of these rates is negative on its face of the "
                "region. So solutions that start in the region stay in it."
            )
        elif self.holds:
            yield (
                "For all non-negative parameters, none of these rates is negative. So solutions "
                "stay non-negative."
            )
        elif self.singular and not self.offenders:
            yield (
                "These rates are not Lipschitz where their denominators vanish, and solutions may "
                "reach such a point. The signs on the faces are then not enough for a proof."
            )
            yield flow_table(self.singular)
        elif not self.offenders:
            yield "A region is proved invariant only if its inequalities are linear in the state."
        else:
            harm = "carry a solution out of it" if self.region else "drain an empty compartment"
            doubt = "The sign of these flows is not evident."
            yield doubt if self.holds is None else f"These flows can {harm}."
            yield flow_table(self.offenders)
        if self.counterexample and self.region:
            point = [sp.Eq(sp.Symbol(x), sp.Float(n)) for x, n in self.counterexample.items()]
            yield Sentence("A solution leaves at ", tuple(point), ".")


@checked
def positivity(model: Model, *, region: Any = None) -> Positivity:
    """Check that x_i' >= 0 wherever x_i = 0 and the other compartments are non-negative.

    For locally Lipschitz rates this "quasi-positivity" keeps every solution non-negative.
    With `region=["S + I + R <= 1"]`, check that solutions stay in that part of the non-negative
    states, at its own faces too.
    """
    walls = read_region(model, region)
    empty = [empty_face(model, x, walls) for x in model.states]
    outer = [wall_face(model, g, walls) for g in walls]
    faces = empty + outer
    assumed, unproved = choose([face.proofs() for face in faces])
    doubtful = [faces[k] for k in unproved]
    points = (face.counterexample(assumed) for face in doubtful)
    counterexample = next(filter(None, points), None)
    singular, saturating = singular_flows(model)
    proved = not doubtful and not singular and all(is_affine(g, model.states) for g in walls)
    leaks = {flow for face in doubtful for flow in face.leaks(assumed)}
    drains = {flow for face in empty for flow in face.drains(assumed)}
    strict = sorted({x for face in empty for x in face.strict} | saturating, key=str)
    return Positivity(
        holds=True if proved else False if counterexample else None,
        assumes=(*map(as_inequality, assumed), *[x > 0 for x in strict]),
        offenders=tuple(flow for flow in model.flows if flow in leaks),
        faces={face.g.name: face.rate for face in empty},
        region={as_inequality(face.g): face.short_rate for face in outer},
        counterexample=counterexample,
        drains=tuple(flow for flow in model.flows if flow in drains),
        singular=tuple(singular),
    )
