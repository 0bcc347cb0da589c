"""The rates of a large model, worked out a layer at a time.

Compiled rates call NumPy once for each operation, and on short arrays the call costs more than the
arithmetic. A model in groups repeats a few operations hundreds of times. Here every distinct
sub-expression has a row in one table, and all the products of one depth are one operation on it,
as are all the sums.
"""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np
import sympy as sp
from scipy.sparse import csr_array

from .expressions.compiler import Array, as_function
from .expressions.parser import TIME

WIDEST = 150  # states at once: with more, the compiled rates are as quick


class Layers:
    """`Layers(rates, states, parameters)(x, p, t)` is what the compiled rates would give."""

    def __init__(
        self, rates: Sequence[sp.Expr], states: Sequence[sp.Symbol], parameters: Sequence[sp.Symbol]
    ) -> None:
        self._states = set(states)
        self._depths: dict[sp.Expr, int] = dict.fromkeys([*states, *parameters], 0)
        for rate in rates:
            self._visit(rate)
        given = len(states) + len(parameters)
        nodes = list(self._depths)
        nodes[given:] = sorted(nodes[given:], key=lambda e: (self._layer(e), not e.is_Number))
        self._row = {node: k for k, node in enumerate(nodes)}
        self._results = np.array([self._row[rate] for rate in rates])
        self._numbers = np.array([float(e) for e in nodes if e.is_Number])[:, None]
        rest = [e for e in nodes[given:] if not (self._depths[e] or e.is_Number)]
        self._others = as_function(rest, states, parameters, [TIME], arrays=True) if rest else None
        self._spare: list[Array] = []
        self._steps = [
            self._step(kind, list(alike))
            for (depth, kind, _), alike in groupby(nodes, self._layer)
            if depth
        ]

    def _operands(self, e: sp.Expr) -> Sequence[sp.Expr]:
        """What a sum, a product or a whole power is made of. The compiler keeps the rest."""
        if e.is_Mul or (e.is_Add and not e.has(sp.exp, sp.log)):  # 1 - exp(x) needs its care
            return e.args
        whole_power = e.is_Pow and e.exp.is_Integer and e.free_symbols & self._states
        return e.args[:1] if whole_power else ()

    def _visit(self, e: sp.Expr) -> int:
        if e not in self._depths:
            self._depths[e] = 1 + max(map(self._visit, self._operands(e)), default=-1)
        return self._depths[e]

    def _layer(self, e: sp.Expr) -> tuple[int, str, int]:
        """Nodes that agree in this are worked out together."""
        if not (depth := self._depths[e]):
            return 0, "", 0
        if e.is_Add:
            return depth, "sum", 0
        return (depth, "product", len(e.args)) if e.is_Mul else (depth, "power", int(e.exp))

    def _step(self, kind: str, nodes: list[sp.Expr]) -> tuple[str, slice, Any]:
        first = self._row[nodes[0]]
        rows = slice(first, first + len(nodes))
        operands = [[self._row[arg] for arg in self._operands(e)] for e in nodes]
        if kind == "sum":
            columns, ends = np.concatenate(operands), np.cumsum([0, *map(len, operands)])
            return (
                kind,
                rows,
                csr_array((np.ones(len(columns)), columns, ends), (len(nodes), first)),
            )
        if kind == "power":
            return kind, rows, (np.ravel(operands), int(nodes[0].exp))
        return kind, rows, np.array(operands).T.copy()

    def __call__(self, x: Array, p: Array, t: Array) -> Array:
        """x has a column for each state, and p is one vector or as many columns."""
        try:
            memory = self._spare.pop()  # asking for it afresh would double the time
        except IndexError:
            memory = np.empty(2 * len(self._row) * WIDEST, complex)
        cells = memory.view(np.result_type(x, p, float))[: 2 * len(self._row) * x.shape[1]]
        table, factors = cells.reshape(2, -1, x.shape[1])
        given = len(x) + len(p)
        table[: len(x)], table[len(x) : given] = x, p if p.ndim == 2 else p[:, None]
        table[given : given + len(self._numbers)] = self._numbers
        if self._others is not None:
            others = self._others(x, p, t)
            table[given + len(self._numbers) :][: len(others)] = others
        with np.errstate(all="ignore"):
            for kind, rows, operands in self._steps:
                known, new = table[: rows.start], table[rows]
                if kind == "sum":
                    new.view(float)[:] = operands @ known.view(float)
                elif kind == "power":
                    bases, power = known[operands[0]], operands[1]
                    new[:] = 1 / bases if power == -1 else bases**power
                else:  # with mode="clip", take writes straight to `out`
                    known.take(operands[0], axis=0, out=new, mode="clip")
                    for factor in operands[1:]:
                        new *= known.take(factor, axis=0, out=factors[: len(new)], mode="clip")
        rates = table[self._results]
        self._spare.append(memory)
        return rates


def suits(x: Any, p: Any) -> bool:
    """Whether x has a few columns, and p is one vector or has as many."""
    if not (isinstance(x, np.ndarray) and isinstance(p, np.ndarray) and x.ndim == 2):
        return False
    return 0 < x.shape[1] <= WIDEST and p.shape[1:] in ((), x.shape[1:])
