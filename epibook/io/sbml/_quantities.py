"""What each id of an SBML model is: a compartment, a defined name, a parameter or a fixed number.

A species stands for what it does in the file's formulas: its concentration, unless it has only
substance units. SBML's compartments are volumes, and one that is constant becomes its number.
"""

import math
from collections.abc import Iterator

import sympy as sp

from ...core.errors import ModelError
from ...core.expressions.functions import RESERVED
from ...core.expressions.parser import TIME, exact, names_in, substitute
from ...core.expressions.step_functions import floor, mod
from ...core.formulas import value
from ...core.validation import definitions_in_order
from ._document import SbmlObject, annotation_of, claim_name, refuse
from ._from_mathml import Formulas


class Quantities:
    """The quantities of one SBML model, and what the file says about each.

    `given` holds the values at time 0, `define` the assignment rules, and `rate_rules` the
    derivatives. They and `set_by_events` use our names, which are the file's ids except for those
    in `renamed`.
    """

    def __init__(self, source: SbmlObject) -> None:
        self.source, self.written_by_epibook = source, annotation_of(source, "infected") is not None
        self.formulas = Formulas(source, self.meaning)
        elements = [*source.getListOfCompartments(), *source.getListOfSpecies()]
        elements += [*source.getListOfParameters(), *source.getListOfReactions()]
        self.elements = {x.getId(): x for x in elements}
        if len(self.elements) < len(elements):
            ids = [x.getId() for x in elements]
            raise ModelError(f"The id {max(ids, key=ids.count)!r} is used twice.")
        self.taken, self.renamed = {*self.elements, *RESERVED}, {}
        for id, element in self.elements.items():
            if (name := annotation_of(element, "name") or id) in RESERVED or name != id:
                self.renamed[id] = claim_name(name, self.taken)
        self.set_by_events = {
            self.name(assignment.getVariable())
            for event in source.getListOfEvents()
            for assignment in event.getListOfEventAssignments()
        }
        self.given: dict[str, sp.Expr] = {}
        self.define: dict[str, sp.Expr] = {}
        self.rate_rules: dict[str, sp.Expr] = {}
        self._rates: dict[str, sp.Expr] = {}
        self._read_rules()
        self._read_initial_values()

    def name(self, id: str) -> str:
        """Return our name for an id, or raise if the file does not declare it."""
        if id not in self.elements:
            if self.source.getSpeciesReference(id) is not None:
                refuse(f"a stoichiometry that is a variable ({id})")
            raise ModelError(f"The id {id!r} is not declared.")
        return self.renamed.get(id, id)

    def meaning(self, id: str) -> sp.Expr:
        """Return what an id stands for in a formula."""
        name, element = self.name(id), self.elements[id]
        if element.getElementName() == "reaction":
            return self.rate(element)
        if element.getElementName() == "compartment" and not self._is_assigned(id):
            size = element.getSize()
            return exact(size) if math.isfinite(size) and element.isSetSize() else sp.S.One
        return sp.Symbol(name)

    def _is_assigned(self, id: str) -> bool:
        """Return True if a rule, an initial assignment or an event sets this id."""
        holders = self.source.getRuleByVariable(id), self.source.getInitialAssignmentBySymbol(id)
        return self.name(id) in self.set_by_events or any(holder is not None for holder in holders)

    def volume(self, species: SbmlObject) -> sp.Expr:
        """Return the volume of a species that is a concentration, or 1 if it is an amount."""
        if species.getHasOnlySubstanceUnits():
            return sp.S.One
        return self.meaning(species.getCompartment())

    def rate(self, reaction: SbmlObject) -> sp.Expr:
        """Return a reaction's kinetic law. A local parameter k is renamed reaction_k."""
        id, law = reaction.getId(), reaction.getKineticLaw()
        if id not in self._rates:
            scope = {}
            for local in map(law.getParameter, range(law.getNumParameters())) if law else ():
                name = claim_name(f"{id}_{local.getId()}", self.taken)
                scope[local.getId()] = sp.Symbol(name)
                if local.isSetValue() and math.isfinite(local.getValue()):
                    self.given[name] = exact(local.getValue())
            self._rates[id] = self.formulas.number(law, f"the kinetic law of {id}", scope)
        return self._rates[id]

    def _read_rules(self) -> None:
        for rule in self.source.getListOfRules():
            if rule.isAlgebraic():
                refuse("an algebraic rule")
            id = rule.getVariable()
            name = self.name(id)
            if name in self.define or name in self.rate_rules:
                raise ModelError(f"{id} has two rules.")
            kept = self.rate_rules if rule.isRate() else self.define
            kept[name] = self.formulas.number(rule, f"the rule for {id}")

    def _read_initial_values(self) -> None:
        for id, x in self.elements.items():
            for number, scale in self._stated(x):
                if math.isfinite(number):
                    self.given[self.name(id)] = exact(number) * scale
        for assignment in self.source.getListOfInitialAssignments():
            id = assignment.getSymbol()
            where = f"the initial assignment to {id}"
            self.given[self.name(id)] = self.formulas.number(assignment, where)

    def _stated(self, x: SbmlObject) -> Iterator[tuple[float, sp.Expr]]:
        """Yield any value that an element states, with the factor that converts its unit."""
        kind = x.getElementName()
        if kind == "parameter" and x.isSetValue():
            yield x.getValue(), sp.S.One
        elif kind == "compartment" and x.isSetSize():
            yield x.getSize(), sp.S.One
        elif kind.startswith("specie") and x.isSetInitialAmount():
            yield x.getInitialAmount(), 1 / self.volume(x)
        elif kind.startswith("specie") and x.isSetInitialConcentration():
            yield x.getInitialConcentration(), self.meaning(x.getCompartment()) / self.volume(x)

    def initial_values(self) -> dict[str, float]:
        """Return the value at time 0 of each name that has one, by a statement or by a rule."""
        formulas, known = self.given | self.define, {"t": 0.0}
        for name in definitions_in_order(formulas):
            if names_in(formulas[name]) <= known.keys():
                try:
                    known[name] = value(formulas[name], known)
                except ModelError:
                    if name not in self.define:  # A ratio such as deaths/cases may start as 0/0.
                        raise
        return known

    def written_out(self, e: sp.Expr) -> sp.Expr:
        """Return a formula with each name that a rule defines replaced by its definition."""
        for name in reversed(definitions_in_order(self.define)):
            e = substitute(e, {sp.Symbol(name): self.define[name]})
        return e

    def require_no_jump(self, volume: sp.Expr) -> None:
        """Refuse a volume that can change at once, since its concentrations would jump too."""
        e = self.written_out(volume)
        if names_in(e) & self.set_by_events or e.has(sp.Piecewise, floor, mod):
            refuse(f"a volume that jumps ({volume})")

    def volume_derivative(self, volume: sp.Expr, varying: set[str]) -> sp.Expr:
        """Return the time derivative of a volume. The names in `varying` are not constant."""
        self.require_no_jump(volume)
        e = self.written_out(volume)
        if names_in(e) & (varying - self.rate_rules.keys()) or e.has(sp.Min, sp.Max):
            refuse(f"a volume that follows a species, or has a corner ({volume})")
        chain = [e.diff(sp.Symbol(name)) * rate for name, rate in self.rate_rules.items()]
        return sp.Add(e.diff(TIME), *chain)
