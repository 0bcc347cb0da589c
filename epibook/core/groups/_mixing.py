"""One rate of a model, rewritten for one group by the rule that `stratify` states."""

from collections.abc import Collection, Iterator, Mapping, Sequence

import sympy as sp

from ..errors import ModelError
from ..expressions.forms import factored_sum
from ..expressions.parser import exact, names_in
from ..flow import Flow
from ..model import Model
from ..validation import definitions_in_order
from ._contacts import suffixes
from ._demography import can_grow_apart, living

SHARE = sp.Dummy("w", positive=True)  # This is a group's share of the population.


class Mixing:
    """Rewrites the rates of a model for each group.

    `own` holds the parameters that differ by group, and `theirs` those of them that belong to the
    infector. A group's own N is a number of people, as the compartments are.
    """

    def __init__(
        self,
        model: Model,
        groups: Sequence[str],
        sizes: Mapping[str, float] | None,
        contacts: sp.ImmutableMatrix,
        own: Collection[str],
        theirs: Collection[str],
        may_grow_apart: bool,
    ) -> None:
        self.model, self.groups, self._suffixes = model, groups, suffixes(groups)
        self.own, self.theirs, self.may_grow_apart = own, theirs, may_grow_apart
        everybody = sum(map(exact, (sizes or {}).values()))
        self.shares = {group: exact(size) / everybody for group, size in (sizes or {}).items()}
        self.has_fixed_shares = False  # It is true once a force of infection has used `shares`.
        self._met: dict[int, list[tuple[str, sp.Expr]]] = {i: [] for i in range(len(groups))}
        for (i, j), number in sorted(contacts.todok().items()):
            self._met[i].append((groups[j], number))
        self._forces: dict[tuple[sp.Expr, sp.Symbol, str], sp.Expr] = {}
        self._scalings: dict[tuple[sp.Expr, int], sp.Expr] = {}
        self.sums: dict[str, sp.Expr] = {}  # Definitions such as N keep their names.
        self.others: dict[sp.Symbol, sp.Expr] = {}  # The rest are written out.
        for name in definitions_in_order(model.define):
            meaning = model.expression(name)
            if all(x.as_coeff_Mul()[1] in model.states for x in sp.Add.make_args(meaning)):
                self.sums[name] = meaning
            else:
                self.others[sp.Symbol(name)] = model.define[name].xreplace(self.others)
        self.counts = [*model.compartments, *self.sums, *({"N"} & set(own))]
        self._parts = {flow: list(self._terms(flow)) for flow in model.flows}

    def rate(self, flow: Flow, i: int) -> sp.Expr:
        """Return the rate of a flow in group i."""
        group, parts, within = self.groups[i], [], sp.S.Zero
        for exposed, term in self._parts[flow]:
            if exposed is None:
                within += term
                continue
            met = [
                number * self._force(term, exposed, other, flow) for other, number in self._met[i]
            ]
            force = factored_sum(sp.Add.make_args(sp.Add(*met)))
            parts.append(sp.Symbol(self.named(exposed, group)) * force)
        within = self._in_group(self._scaled(within, 1), group, flow)
        return sp.Add(within, *parts).xreplace(self.renaming(self.own, group))

    def named(self, name: object, group: str) -> str:
        """Return the name of a group's own compartment, parameter or sum."""
        return f"{name}_{self._suffixes[group]}"

    def renaming(self, names: Collection[str], group: str) -> dict[sp.Symbol, sp.Symbol]:
        """Return the substitution that replaces each of these names by the group's own."""
        return {sp.Symbol(name): sp.Symbol(self.named(name, group)) for name in names}

    def _terms(self, flow: Flow) -> Iterator[tuple[sp.Symbol | None, sp.Expr]]:
        """Yield (X, f) for each term X f of a rate that needs a contact.

        X is the compartment at risk and f is the force of infection. Any other term comes as (None,
        term).
        """
        for term in sp.Add.make_args(flow.rate.xreplace(self.others)):
            exposed = self._exposed(flow, term)
            if exposed is None:
                yield None, term
                continue
            clear = {sp.Symbol(x): 0 for x in self.model.infected if x != exposed.name}
            forces = sp.Add.make_args(term / exposed)
            for force in forces:
                if self.model.expression(force).subs(clear) != 0:
                    yield None, exposed * force
                    continue
                totals = [
                    x for x in force.atoms(sp.Add) if x.has(*clear) and not x.as_coeff_Add()[0]
                ]
                if force.xreplace({x: sp.Dummy() for x in totals}).has(exposed):
                    raise ModelError(
                        f"The flow {flow} is not {exposed} times a force of infection, so it is "
                        "not clear how groups would mix in it. Write their flows out in a Model."
                    )
                yield exposed, force

    def _exposed(self, flow: Flow, term: sp.Expr) -> sp.Symbol | None:
        """Return the compartment at risk: the source, or else a factor that is not infected."""
        if flow.source:
            source = sp.Symbol(flow.source)
            return source if flow.infection or source in sp.Mul.make_args(term) else None
        uninfected = [x for x in self.model.states if x.name not in self.model.infected]
        return next((x for x in uninfected if x in sp.Mul.make_args(term)), None)

    def _force(self, force: sp.Expr, exposed: sp.Symbol, group: str, flow: Flow) -> sp.Expr:
        """Return f(x_j/w_j), the force of infection in one contact with the group j."""
        if (force, exposed, group) not in self._forces:
            if self.may_grow_apart and can_grow_apart(self.model, exposed, self.own):
                everybody = sp.Add(*living(self.model, exposed))
                members = everybody.xreplace(self.renaming(self.model.compartments, group))
                is_total = "N" in self.model.parameters and "N" not in self.counts
                total = {sp.Symbol("N"): everybody} if is_total else {}
                scaled = self._scaled(force.xreplace(total), 0)
                found = self._renamed(scaled, group).xreplace({SHARE: members / everybody})
            else:
                scaled = self._scaled(force, 0)
                self.has_fixed_shares |= scaled.has(SHARE)
                found = self._in_group(scaled, group, flow)
            self._forces[force, exposed, group] = found.xreplace(self.renaming(self.theirs, group))
        return self._forces[force, exposed, group]

    def _scaled(self, e: sp.Expr, degree: int) -> sp.Expr:
        """Return w^degree e(x/w). A term in which w cancels is left as it was written."""
        if (e, degree) not in self._scalings:
            whole = {sp.Symbol(x): sp.Symbol(x) / SHARE for x in self.counts}
            terms = []
            for term in sp.Add.make_args(e):
                scaled = sp.factor_terms(SHARE**degree * term.xreplace(whole))
                terms.append(scaled if scaled.has(SHARE) else term)
            self._scalings[e, degree] = sp.Add(*terms)
        return self._scalings[e, degree]

    def _renamed(self, e: sp.Expr, group: str) -> sp.Expr:
        return e.xreplace(self.renaming(names_in(e).intersection(self.counts), group))

    def _in_group(self, scaled: sp.Expr, group: str, flow: Flow) -> sp.Expr:
        """Return a scaled rate in the group's own names, with its given share of the population."""
        if not scaled.has(SHARE):
            return self._renamed(scaled, group)
        if not self.shares:
            raise ModelError(
                f"The flow {flow} depends on how large a group is, as mass action and constant "
                "births do. Give the sizes, as in groups={'young': 0.3, 'old': 0.7}."
            )
        return self._renamed(scaled, group).xreplace({SHARE: self.shares[group]})
