"""The small numbers that several methods share. One that serves a single method is named there.

A float holds about 16 digits, and sizes from 1e-308 to 1e308.
"""

TINY = 1e-300  # Added to a divisor, this avoids 0/0 and changes nothing else.
COMPLEX_STEP = 1e-60  # Its square is lost beside any rate, and it cannot underflow.
INFINITE_DERIVATIVE = 1e100  # Infinity itself would spread NaN through a matrix product.
STEEPEST = 1e25  # A larger derivative is an infinite one, or comes from a division by nearly 0.
