"""A verified Lyapunov function, written out as an argument that a reader can follow."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from ..core.pickling import stored
from ..core.typeset import Equations, Math, Sentence, Shown, Table, latex
from ._candidates import Sink, g
from ._fields import AtValues, Field
from ._forms import Named
from ._reduced import Reduced, fresh
from .perron import Linearised
from .volterra import Certificate

PROVED, AT_VALUES, OPEN = "proved", "proved at these values", "open"
LONG = 14  # operations in a coefficient that gets a name of its own
TOO_LONG = 600  # and in one that is shown only as a number
R0 = sp.Symbol("R_0")
Block = str | Shown


@stored("LyapunovSearch.endemic_size")
class _Starred(sp.Symbol):
    """A compartment's size at the endemic state, printed with a star."""

    def _latex(self, printer: object) -> str:
        return f"{{{latex(sp.Symbol(self.name))}}}^*"

    def _sympystr(self, printer: object) -> str:
        return f"{self.name}_star"


@dataclass(frozen=True)
class Written:
    """What a search has shown. The names are those of `LyapunovSearch`."""

    status: str
    method: str
    function: sp.Expr
    formula: sp.Expr | None
    region: tuple[sp.Rel, ...]
    weights: dict[str, float]
    constants: dict[str, float]
    reason: str
    argument: tuple[Block, ...]
    assumes: tuple[sp.Rel, ...]


class _Writer:
    def __init__(self, system: Reduced, values: AtValues, status: str) -> None:
        self.system, self.values, self.status = system, values, status
        self.endemic = any(system.stars[x] != 0 for x in system.new)
        mark = _Starred if self.endemic else Named
        self.marks = {star: mark(x.name) for x, star in system.stars.items() if star != 0}
        self.numbers = {name: values.show(c) for name, c in values.known.items()}
        self.named: list[list[Any]] = []
        self.name = next(filter(self._is_free, "VLWU" if self.endemic else "LWU"), "Phi")

    @property
    def assumes(self) -> tuple[sp.Rel, ...]:
        """What a proof in symbols needs, besides positive values of the other parameters."""
        if self.status != PROVED:
            return ()
        given = [sp.Eq(k, v) for k, v in self.system.fixed.items()]
        return (*given, *[sp.Gt(e, 0) for e in self.system.brackets.values()])

    def _is_free(self, name: str) -> bool:
        return sp.Symbol(name) not in {*self.system.stars, *self.system.numbers}

    def shown(self, e: Any) -> Any:
        return e.xreplace(self.system.brackets).xreplace(self.marks)

    def coefficient(self, stem: str, value: Any, formula: sp.Expr | None) -> sp.Expr:
        """A constant as it stands in a displayed formula: itself, a name for it, or a number."""
        if formula is None or sp.count_ops(formula) > TOO_LONG:
            near = self.values.near(value)
            return sp.Integer(int(near)) if near == int(near) else sp.Float(float(near))
        if sp.count_ops(formula) <= LONG:
            return self.shown(formula)
        for name, known in self.named:
            if known == self.shown(formula):
                return name
        name = fresh(f"{stem}_{len(self.named) + 1}", [*self.system.stars, *self.system.numbers])
        self.named.append([name, self.shown(formula)])
        return name

    def equations(self, function: list[sp.Expr], derivative: list[sp.Expr]) -> Equations:
        slope = Math(f"{self.name}'", f"{self.name}'")
        return Equations([(self.name, function), (slope, derivative), *map(tuple, self.named)])

    def setting(self, limits: list[sp.Rel]) -> Iterator[Block]:
        """The claim, and what is set aside."""
        system = self.system
        state = "endemic" if self.endemic else "disease-free"
        claim = f"The {state} equilibrium is globally asymptotically stable in the region "
        if self.status == OPEN:
            claim = (
                f"A function that never rises was found, but the global stability of the {state} "
                "equilibrium stays open. The region is "
            )
        when = "R₀ < 1" if not self.endemic else "this equilibrium exists"
        scope = {
            PROVED: f" This is proved for all positive parameters at which {when}",
            AT_VALUES: " This is proved at these values, in exact arithmetic",
            OPEN: " The signs below are verified at these values, in exact arithmetic",
        }[self.status]
        provided = [", with ", self.assumes] if self.assumes else []
        yield Sentence(claim, tuple(map(self.shown, limits)), ".", scope, *provided, ".")
        for plane in system.planes:
            why = "is conserved" if plane.conserved else "stays at that level once it is there"
            yield Sentence("The total ", plane.total, f" {why}, and is replaced by its value.")

    def ending(self) -> Iterator[Block]:
        if self.system.followers and self.status != OPEN:
            yield Sentence(
                "This leaves ",
                tuple(self.system.followers),
                ", which the rest does not depend on. A stable linear equation whose inflow "
                "converges has a solution that converges, so the whole state does.",
            )
        sizes = [[mark, float(self.numbers[star])] for star, mark in self.marks.items()]
        yield Table(["at the equilibrium", "value"], sizes)

    def region(self, positive: list[sp.Expr], walls: list[sp.Expr]) -> list[sp.Rel]:
        states = list(self.system.stars)
        limits = [sp.Gt(x, 0) if x in positive else sp.Ge(x, 0) for x in states]
        limits += [sp.Gt(z, 0) for z in positive if z not in states]
        for wall in walls:
            top, rest = wall.as_independent(*states, as_Add=True)
            limits.append(sp.Le(-rest, top))
        return limits + [sp.Eq(plane.total, plane.level) for plane in self.system.planes]

    def written(
        self,
        method: str,
        terms: dict[str, tuple[Any, sp.Expr]],
        formula: sp.Expr | None,
        limits: list[sp.Rel],
        reason: str,
        steps: list[Block],
        constants: dict[str, float] | None = None,
    ) -> Written:
        def logs(e: sp.Expr) -> sp.Expr:
            return e.replace(g, lambda z: z - 1 - sp.log(z))

        function = sp.Add(*[self.values.show(c) * logs(e) for c, e in terms.values()])
        levels = [plane.level for plane in self.system.planes if plane.conserved]
        return Written(
            self.status,
            method,
            function.xreplace(self.numbers),
            None if formula is None else logs(formula),
            tuple(limit.xreplace(self.numbers) for limit in limits),
            {name: float(self.values.near(c)) for name, (c, _) in terms.items()},
            {x.name: float(self.numbers[x]) for x in [*self.marks, *levels]} | (constants or {}),
            reason,
            (*self.setting(limits), *steps, *self.ending()),
            self.assumes,
        )


def volterra_argument(
    proof: Certificate,
    values: AtValues,
    general: Certificate | None,
    status: str,
    derivatives: list[tuple[int, int]] | None,
) -> Written:
    """`general` is the same identity in symbols, and `derivatives` is LaSalle's step."""
    algebra, system = proof.algebra, proof.algebra.system
    writer = _Writer(system, values, status)
    V, formulas = writer.name, dict[Any, sp.Expr]()
    if general:
        formulas = {k: general.algebra.field.show(c) for k, c in general.bowls.items()}
        formulas |= {k: general.algebra.field.show(c) for k, c in general.sinks.items()}
    function = [
        writer.coefficient("a", c, formulas.get(bowl)) * writer.shown(bowl.formula(system))
        for bowl, c in proof.bowls.items()
    ]
    derivative = [
        -(writer.coefficient("c", c, formulas.get(sink)) * writer.shown(sink.formula(algebra)))
        for sink, c in proof.sinks.items()
    ]
    z = sp.Symbol("z")
    conditions = [writer.shown(_condition(sink, proof)) for sink in proof.sinks]
    steps: list[Block] = [
        Sentence(
            "Let ",
            sp.Eq(g(z), z - 1 - sp.log(z)),
            ", which is positive except at 1. By the chain rule and the equilibrium equations,",
        ),
        writer.equations(function, derivative),
        f"Every coefficient is positive, so {V}' ≤ 0. Also {V} is 0 at the equilibrium and "
        f"positive elsewhere, and each set {V} ≤ c is a compact part of the region. So the "
        "equilibrium is stable, and by LaSalle's principle every solution approaches the largest "
        f"invariant set on which {V}' = 0.",
    ]
    where = ["There ", tuple(dict.fromkeys(conditions)), "."] if conditions else []
    reason = ""
    if derivatives is None:
        reason = f"LaSalle's step is open: other solutions may be able to stay where {V}' = 0."
        steps.append(Sentence(*where, " " * bool(where) + reason))
    elif derivatives:
        used = tuple(dict.fromkeys(conditions[k] for k, _ in derivatives))
        most = max(order for _, order in derivatives)
        times = "" if most == 1 else f", up to {most} times,"
        more = f" along such a solution{times} and put in the model's equations. Together these"
        end = " leave only the equilibrium."
        steps.append(Sentence(*where, " Differentiate ", used, more, end))
    else:
        steps.append(Sentence(*where, " These leave only the equilibrium."))
    terms = {
        f"({b.of})**2" if b.kind == "square" else str(b.of): (c, b.formula(system))
        for b, c in proof.bowls.items()
    }
    formula = sp.Add(*[formulas[b] * b.formula(system) for b in proof.bowls]) if general else None
    limits = writer.region([algebra.factors[i] for i in sorted(proof.walled)], [])
    return writer.written("volterra", terms, formula, limits, reason, steps)


def _condition(sink: Sink, proof: Certificate) -> sp.Rel:
    """What it takes for this term of V' to vanish."""
    algebra, stars = proof.algebra, proof.algebra.system.stars
    pairs = list(zip(algebra.factors, sink.powers, strict=True))
    if sink.kind == "volterra":
        sides = [sp.Mul(*[x ** (s * k) for x, k in pairs if s * k > 0]) for s in (1, -1)]
        if 1 in sides:
            return sp.Eq(sp.Mul(*sides), sp.Mul(*sides).xreplace(stars))
        return sp.Eq(*sorted((side / side.xreplace(stars) for side in sides), key=str))
    unsure = sp.Mul(*[x for i, (x, k) in enumerate(pairs) if k and i not in proof.positive])
    if sink.kind == "linear":
        return sp.Eq(unsure, 0)
    if unsure == 1:
        return sp.Eq(sink.of, sink.of.xreplace(stars))
    return sp.Eq(unsure * sink.gap(algebra.system), 0)


def perron_argument(
    proof: Linearised,
    values: AtValues,
    omega: DomainMatrix,
    general: Linearised | None,
    status: str,
    reason: str,
) -> Written:
    """`general` is the same region and remainder in symbols."""
    system = proof.signs.algebra.system
    writer, infected = _Writer(system, values, status), list(system.new)
    L, exact = writer.name, proof.exact_vector is not None
    weights, entries = (omega * proof.V.inv()).to_list_flat(), omega.to_list_flat()
    taken = [*system.stars, *system.numbers]
    names = [fresh(f"omega_{x}", taken) for x in infected]
    formulas: list[Any] = [None] * len(infected)
    vector: list[Any] = [None] * len(infected)
    constants = {}
    if general:
        show, inverse = general.signs.algebra.field.show, general.V.inv()
        if (row := general.exact_vector) is not None:
            vector = [show(c) for c in row.to_list_flat()]
            formulas = [show(c) for c in (row * inverse).to_list_flat()]
        elif not exact:
            vector = [name if c else sp.S.Zero for name, c in zip(names, entries, strict=True)]
            columns = inverse.transpose().to_list()
            formulas = [sp.Add(*map(sp.Mul, vector, map(show, column))) for column in columns]
            constants = {str(k): float(values.near(c)) for k, c in zip(names, entries, strict=True)}
    a = [writer.coefficient("a", *pair) for pair in zip(weights, formulas, strict=True)]
    o = [writer.coefficient("a", *pair) for pair in zip(entries, vector, strict=True)]
    rests = {
        x: _remainder(general if general and general.remainders else proof, x, writer)
        for x in infected
    }
    f = {x: fresh(f"f_{x}", taken) for x in infected if rests[x] != 0}
    growth = sp.Mul(R0 - 1, sp.Add(*map(sp.Mul, o, infected)), evaluate=False)
    lost = [-(c * f[x]) for c, x in zip(a, infected, strict=True) if x in f and c != 0]
    function = [c * x for c, x in zip(a, infected, strict=True) if c != 0]
    writer.named += [[f[x], rests[x]] for x in f]
    rounded = " (In numbers, ω is rounded, and ωV⁻¹F ≤ ω is verified exactly.)" * (not exact)
    steps: list[Block] = [
        Sentence(
            "The region is positively invariant, since on each face the flow does not point "
            "outwards. For x = (",
            tuple(infected),
            "), write x' = (F − V)x − f. Let ω be the non-negative left eigenvector of V⁻¹F for "
            f"the eigenvalue R₀, and {L} = ωV⁻¹x.{rounded} Then",
        ),
        writer.equations(function, [growth, *lost]),
        f"In the region every term of f is non-negative, and R₀ ≤ 1, so {L}' ≤ 0.",
    ]
    if status == OPEN:
        steps.append(reason)
    else:
        empty = f"Since R₀ < 1, {L}' = 0 only if x = 0."
        if not all(entries):
            empty = (
                "Since x' ≤ (F − V)x and R₀ < 1, a solution that is bounded for all time, past and "
                "future, has x = 0."
            )
        steps.append(
            "Solutions are bounded, so by LaSalle's principle they approach the largest compact "
            f"invariant set on which {L}' = 0. {empty} Without infection the other equations are "
            "linear and stable, so that set is the equilibrium. Its linearisation is stable too."
        )
    terms = {x.name: (c, x) for x, c in zip(infected, weights, strict=True)}
    formula = None if None in formulas else sp.Add(*map(sp.Mul, formulas, infected))
    limits = writer.region([], proof.walls)
    limits += [sp.Gt(z, 0) for z in system.divisors if not proof.signs.algebra.is_positive(z, ())]
    return writer.written("perron", terms, formula, limits, reason, steps, constants)


def _remainder(proof: Linearised, x: sp.Symbol, writer: _Writer) -> sp.Expr:
    """f for one compartment, as a sum of terms that are plainly non-negative in the region."""
    algebra = proof.signs.algebra
    field: Field = algebra.field
    by_wall: dict[sp.Expr, sp.Expr] = {}
    for (powers, wall), c in proof.remainders[x].items():
        if wall not in proof.signs.planes and -wall not in proof.signs.planes:
            size = sp.Float(float(field.near(c))) if isinstance(field, AtValues) else field.show(c)
            term = size * sp.Mul(*map(sp.Pow, algebra.factors, powers))
            by_wall[wall] = by_wall.get(wall, sp.S.Zero) + term
    rate = algebra.rates[algebra.factors.index(x)]
    lowest = [min([0, *[powers[i] for powers in rate]]) for i in range(len(algebra.factors))]
    top = sp.Add(*[wall * sp.factor_terms(part) for wall, part in by_wall.items()])
    return writer.shown(top * sp.Mul(*map(sp.Pow, algebra.factors, lowest)))
