"""Limits on a formula's size, so that one such as 9**9**9**9 is refused and not computed."""

import math

import sympy as sp

MAX_LENGTH = 20_000  # One expression may have so many characters.
MAX_NESTING = 40  # So many brackets and powers may lie inside one another.
MAX_POWER = 100  # This bounds the size of a numerical exponent.
MAX_BITS = 4_000  # This bounds the length of an exact number's numerator and denominator.
MAX_CHOICES = 20  # Min, Max and Piecewise may have so many arguments.


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """Return base**exponent, with a number to a long decimal power rounded as a float would be.

    SymPy would write 54**0.7123456789013 as the root of an integer with 10**12 digits.
    """
    if not (exponent.is_Rational and exponent.q > 100):
        return base**exponent
    number, rest = base.as_independent(*base.free_symbols, as_Add=False)
    if number.is_negative and rest != 1:
        number, rest = -number, -rest
    if abs(number) == 1 or not number.is_positive:
        return base**exponent if number in (0, 1) else sp.nan
    size = sp.Float(number.evalf(20), 20) ** exponent
    return sp.Rational(str(size.evalf(17))) * rest**exponent


def bits(expression: sp.Basic) -> int:
    """Return the length in bits of the longest numerator or denominator."""
    fractions = expression.atoms(sp.Rational)
    return max((max(abs(x.p), x.q).bit_length() for x in fractions), default=0)


def fault_in(expression: sp.Expr) -> str | None:
    """Return the reason why an expression cannot be computed, or None if it can."""
    if expression.has(sp.zoo, sp.nan, sp.oo, -sp.oo, sp.I):
        return "this is not a finite real number"
    if any(p.exp.is_number and abs(complex(p.exp)) > MAX_POWER for p in expression.atoms(sp.Pow)):
        return f"a power is above the limit of {MAX_POWER}"
    if bits(expression) > MAX_BITS:
        return "a number has too many digits"
    for number in [expression] if expression.is_number else expression.atoms(sp.Rational):
        value = complex(number.evalf())
        if value.imag or not math.isfinite(value.real):
            return "this is too large, or not a real number"
    return None
