"""The inequalities on which a symbolic result rests, and whether given values meet them.

Every such result takes its parameters to be positive. Whatever more it needs, such as p < 1 or
r > m, is in its `assumes`.
"""

from collections.abc import Iterable, Sequence

import sympy as sp

from ...core.errors import ModelError
from ...core.expressions.parser import exact, names_in
from ...core.typeset.blocks import Sentence, as_text
from ...core.validation import Values, numbers_for
from .inequalities import implied
from .signs import as_inequality, conditions


def for_positive(formulas: Iterable[sp.Expr]) -> tuple[sp.Rel, ...]:
    """Return strict inequalities in positive parameters that make each non-zero formula positive.

    An inequality that follows from the others is left out.
    """
    needed: set[sp.Expr] = set()
    for formula in set(formulas):
        found = conditions(formula, ())
        needed |= {formula} if found is None else {e.as_content_primitive()[1] for e in found}
    kept = sorted(needed, key=str)
    for formula in sorted(kept, key=sp.count_ops, reverse=True):
        if formula.free_symbols and implied(formula, [other for other in kept if other != formula]):
            kept.remove(formula)
    return tuple(sp.Lt(*as_inequality(formula).args, evaluate=False) for formula in kept)


def unmet(assumes: Iterable[sp.Rel], values: Values, strictly: bool = True) -> list[sp.Rel]:
    """Return the assumptions that fail at these values, which are read as exact decimals.

    Unless `strictly` is true, an equality counts as meeting a strict inequality.
    """
    failing = []
    for relation in assumes:
        names = sorted(names_in(relation))
        numbers = zip(names, numbers_for(names, values), strict=True)
        gap = (relation.gts - relation.lts).xreplace({sp.Symbol(x): exact(n) for x, n in numbers})
        is_strict = strictly and isinstance(relation, sp.Lt | sp.Gt)
        if not (gap.is_positive if is_strict else gap.is_nonnegative):
            failing.append(relation)
    return failing


def require_met(assumes: Sequence[sp.Rel], formulas: sp.Basic, values: Values) -> None:
    """Raise if the values lie outside the case for which these formulas were derived."""
    names = names_in(formulas, *assumes) & values.keys()
    positive = [sp.Gt(sp.Symbol(name), 0) for name in sorted(names)]
    testable = [relation for relation in assumes if names_in(relation) <= names]
    if failing := unmet([*testable, *positive], values, strictly=False):
        raise ModelError(
            f"These formulas were derived for {as_text(failing[0])}, which the values do not meet. "
            "Put those values into the model first, with model.fix, and derive them again."
        )


def proviso(assumes: Sequence[sp.Rel]) -> Sentence:
    """Return the sentence that states the assumptions of some formulas."""
    if not assumes:
        return Sentence("Every parameter is taken as positive.")
    return Sentence("Every parameter is taken as positive, with ", tuple(assumes), ".")
