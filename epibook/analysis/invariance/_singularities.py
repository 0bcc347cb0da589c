"""Points of the boundary at which a rate is 0/0, where the proof of positivity needs more care.

Nagumo's theorem asks for locally Lipschitz rates. A rate such as v S/(S + R) is not Lipschitz at
S + R = 0. It is 0 on the rest of the face S = 0, and yet it removes people at the constant total
rate v, so that S + R reaches 0 in a finite time. Such a rate is harmless in two cases.

1. It is at most a constant times its source x, as beta S I/(S + I) is. Then it adds only a term
   -C x to x', and by Grönwall's inequality that cannot take x to 0.
2. Its denominator D obeys D' >= -C D. Then D itself stays positive, for the same reason.
"""

from collections.abc import Collection

import sympy as sp

from ...core.flow import Flow
from ...core.model import Model
from ..algebra.signs import NONE, at_zero, coefficients, conditions


def singular_flows(model: Model) -> tuple[list[Flow], set[sp.Symbol]]:
    """Return the flows that are not shown to be harmless, and the parameters that must not be 0.

    The second are those such as K in r I/(K + I), which is singular only if K = 0.
    """
    flows, needed = [], set()
    for flow, rate in zip(model.flows, model.rates, strict=True):
        if flow.source is None or _is_harmless(model, flow.source, rate, ()):
            continue
        constants = sp.Tuple(*[at_zero(d, model.states) for d in _denominators(rate, model)])
        if _is_harmless(model, flow.source, rate, constants.free_symbols):
            needed |= constants.free_symbols
        else:
            flows.append(flow)
    return flows, needed


def _is_harmless(model: Model, source: str, rate: sp.Expr, positive: Collection[sp.Symbol]) -> bool:
    vanishing = [d for d in _denominators(rate, model) if _can_vanish(d, model, positive)]
    return (
        not vanishing
        or _is_bounded(rate / sp.Symbol(source), model, positive)
        or all(_stays_positive(d, model, positive) for d in vanishing)
    )


def _denominators(e: sp.Expr, model: Model) -> set[sp.Expr]:
    powers = e.atoms(sp.Pow)
    return {x.base for x in powers if x.exp.is_negative and x.base.has(*model.states)}


def _can_vanish(denominator: sp.Expr, model: Model, positive: Collection[sp.Symbol]) -> bool:
    """Return True if the denominator may be 0 when every compartment in it is empty."""
    constant = at_zero(denominator, model.states)
    free = constant.free_symbols - set(positive)
    return constant.xreplace(dict.fromkeys(free, sp.S.Zero)) in (0, sp.nan)


def _stays_positive(denominator: sp.Expr, model: Model, positive: Collection[sp.Symbol]) -> bool:
    """Return True if no flow takes more from the denominator than a constant times its size."""
    gradient = {x.name: denominator.diff(x) for x in model.states}
    for flow, rate in zip(model.flows, model.rates, strict=True):
        gain = sp.S.Zero + gradient.get(flow.target, 0) - gradient.get(flow.source, 0)
        is_a_loss = conditions(gain, model.states) != NONE
        if is_a_loss and not _is_bounded(gain * rate / denominator, model, positive):
            return False
    return True


def _is_bounded(e: sp.Expr, model: Model, positive: Collection[sp.Symbol]) -> bool:
    """Return True if e is shown to be bounded on each bounded set of non-negative states.

    A fraction such as I/(S + I) is at most 1, because I is one of the terms of its denominator. So
    e is bounded if, in each of its terms, every denominator that can vanish has such a partner.
    """
    for factor in sp.Mul.make_args(e):
        if isinstance(factor, sp.Min):
            return any(_is_bounded(e / factor * x, model, positive) for x in factor.args)
        if factor.is_Add and factor.has(*model.states):
            return all(_is_bounded(e / factor * x, model, positive) for x in factor.args)
    for factor in sp.Mul.make_args(e):
        base, power = factor.as_base_exp()
        if power.is_negative and base.has(*model.states) and _can_vanish(base, model, positive):
            terms = coefficients(sp.expand(base), model.states)
            return any(
                term != 1 and _divides(term, e) and _is_bounded(e * base / term, model, positive)
                for term in terms
            )
    return True


def _divides(term: sp.Expr, e: sp.Expr) -> bool:
    powers = e.as_powers_dict()
    return all((powers.get(x, 0) - k).is_nonnegative for x, k in term.as_powers_dict().items())
