"""Names for the library's own quantities, which never clash with those of a reader's model.

There are two ways to avoid a clash. `fresh` and `numbered` choose a name that is not taken. A
*decorated* symbol, such as S* for an endemic size, belongs to a class of its own, so SymPy tells it
from any symbol of the reader's that has the same name.

>>> fresh("N", "W", taken=["S", "I", "N"])
W
>>> numbered(["k", "m"], [1, 2], taken=["k1"])
[m1, m2]
"""

from collections.abc import Iterable, Sequence
from itertools import count

import sympy as sp

from .pickling import stored
from .typeset.blocks import latex


def fresh(*candidates: str, taken: Iterable[object], suffix: str = "0") -> sp.Symbol:
    """Return the first candidate that is not taken. If all are, `suffix` lengthens the last."""
    used = set(map(str, taken))
    name = next((name for name in candidates if name not in used), candidates[-1])
    while name in used:
        name += suffix
    return sp.Symbol(name)


def numbered(
    stems: Sequence[str], numbers: Sequence[int], taken: Iterable[object]
) -> list[sp.Symbol]:
    """Return symbols such as k1 and k2, with the first stem for which none of them is taken.

    The name k_1 counts as k1, since the two are typeset alike.
    """
    used = set(map(str, taken))
    longer_and_longer = (stem + "x" * k for k in count() for stem in stems)
    free = next(
        stem
        for stem in longer_and_longer
        if not any({f"{stem}{i}", f"{stem}_{i}"} & used for i in numbers)
    )
    return [sp.Symbol(f"{free}{i}") for i in numbers]


@stored("NextGeneration.disease_free_size")
class DiseaseFree(sp.Symbol):
    """The size of a compartment at the disease-free equilibrium, printed with a superscript 0."""

    def _latex(self, printer: object) -> str:
        tex = latex(sp.Symbol(self.name))
        return f"{{{tex}}}^0" if "^" in tex or "'" in tex else f"{tex}^0"

    def _sympystr(self, printer: object) -> str:
        return f"{self.name}^0" if self.name == "R" or self.name[-1].isdigit() else f"{self.name}0"


@stored("LyapunovSearch.endemic_size", "BifurcationCoefficients.critical_value")
class Starred(sp.Symbol):
    """A size at the endemic equilibrium, or a parameter's critical value, printed with a star."""

    def _latex(self, printer: object) -> str:
        return f"{{{latex(sp.Symbol(self.name))}}}^*"

    def _sympystr(self, printer: object) -> str:
        return f"{self.name}_star"


@stored("BifurcationCoefficients.vector_entry")
class VectorEntry(sp.Symbol):
    """An entry of a null vector, such as w_I."""


@stored("NextGeneration.Route", "EndemicEquation.R0")
class ReproductionNumber(sp.Symbol):
    """A reproduction number: R0 itself, or that of one route, such as R_I or R_Iv_to_Eh."""

    def _latex(self, printer: object) -> str:
        if self.name == "R0":
            return r"\mathcal{R}_0"
        ends = [latex(sp.Symbol(name)) for name in self.name[2:].split("_to_")]
        route = r" \to ".join(ends)
        return rf"\mathcal{{R}}_{{{route}}}"


R0 = ReproductionNumber("R0")
