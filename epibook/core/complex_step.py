"""Derivatives by the complex step.

If f is real for real arguments, then f(x + ihv) = f(x) + ih f'(x) v + O(h^2). The derivative of f
in the direction v is therefore Im f(x + ihv) / h. Unlike a finite difference this subtracts
nothing, so h can be tiny, and the result is exact to rounding.

>>> derivative(lambda x: np.array([x[0] * x[1], x[1] ** 2]), np.array([2.0, 3.0]))
array([[3., 2.],
       [0., 6.]])
"""

from collections.abc import Callable

import numpy as np

from .expressions.compiler import Array
from .tolerances import COMPLEX_STEP


def derivative(
    function: Callable[[Array], Array],
    x: Array,
    directions: Array | None = None,
    *,
    step: float = COMPLEX_STEP,
) -> Array:
    """Return the Jacobian matrix of a function at x, or its product with the matrix `directions`.

    The function is called once, with one column for each direction. If x has further axes, which
    hold many points, then they follow the axis of the directions, in the call and in the result.
    """
    if directions is None:
        directions = np.eye(len(x))
    directions = directions.reshape(*directions.shape, *[1] * (x.ndim - 1))
    return function(x[:, None] + 1j * step * directions).imag / step
