"""Sharing out each rate among the infected compartments, for `effective_r`."""

import sympy as sp

from ...core.model import Model


def per_infective_rates(model: Model) -> list[sp.Expr]:
    """Write each rate as a sum of c_j(x) x_j over the infected x_j, and return the c_j twice.

    The first list is for F, where an infection is credited to those who cause it. The second is for
    V, where a flow is credited to those who leave. They differ if the infected can be infected
    again.
    """
    infected = [x for x in model.states if x.name in model.infected]

    def shares(e: sp.Expr, last: sp.Symbol | None) -> dict[sp.Symbol, sp.Expr]:
        present = [x for x in infected if e.has(x)]
        if not present or e.xreplace(dict.fromkeys(present, sp.S.Zero)) != 0:
            return {}
        if len(present) == 1:
            return {present[0]: e / present[0]}
        if e.is_Add and all(parts := [shares(term, last) for term in e.args]):
            return {x: sp.Add(*[part.get(x, 0) for part in parts]) for x in present}
        for factor in sorted(e.args, key=lambda f: f == last) if e.is_Mul else []:
            if part := shares(factor, last):
                return {x: c * (e / factor) for x, c in part.items()}
        weights = {x: e.diff(x) for x in present}  # share it out by the marginal effects
        total = sp.Add(*[w * x for x, w in weights.items()])
        return {x: w * e / total for x, w in weights.items()}

    causing, leaving = [], []
    for flow, rate in zip(model.flows, model.rates, strict=True):
        source = sp.Symbol(flow.source) if flow.source in model.infected else None
        by_cause = shares(rate, source) if flow.infection or not source else {}
        by_source = {source: rate / source} if source else by_cause
        if source and flow.target in model.infected and rate.xreplace({source: sp.S.Zero}) != 0:
            by_source = shares(rate, source) or by_source  # a net flow, such as d*(I1 - I2)
        causing += [by_cause.get(x, sp.S.Zero) for x in infected]
        leaving += [by_source.get(x, sp.S.Zero) for x in infected]
    return causing + leaving
