import pytest
import sympy as sp

import helpers as h
from epibook.core.expressions.parser import TIME, parse_limit

a, b, I, S = sp.symbols("a b I S")


@pytest.mark.parametrize("name", [*"SEIQNβ", "beta", "gamma", "lambda", "Lambda", "pi", "oo"])
def test_every_name_is_an_ordinary_symbol(name):
    assert h.parse(f"2*{name}") == 2 * sp.Symbol(name)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("I^2", I**2),
        ("-I**2", -(I**2)),
        ("a**b**2", a ** (b**2)),
        ("a/b*S", a * S / b),
        ("a - b - S", a - b - S),
        ("2^-1", sp.Rational(1, 2)),
        ("0.1 + 2e-1", sp.Rational(3, 10)),
        ("a × (1 − b)", a * (1 - b)),
        ("Min(I, a)*exp(-t)", sp.Min(I, a) * sp.exp(-TIME)),
        (
            "Piecewise((a, 1 < t <= 2), (0, True))",
            sp.Piecewise((a, (TIME > 1) & (TIME <= 2)), (0, True)),
        ),
    ],
)
def test_arithmetic(text, expected):
    parsed = h.parse(text)
    assert parsed.replace(lambda e: e.is_Relational, lambda e: e.canonical) == expected


@pytest.mark.parametrize(
    ("text", "character", "cause"),
    [
        ("beta S I", 6, "operator is missing"),
        ("2S", 2, "operator is missing"),
        ("beta(1 - u)*S", 1, r"write beta\*\("),
        ("beta*(S + I", 12, "bracket is closed"),
        ("beta*S(t)*I(t)", 6, r"Write S alone, without \(t\)"),
        ("Abs(I)", 1, "Write abs"),
        ("mod(t)", 6, "two arguments"),
        ("max(1 - u)", 10, r"write max\*"),
        ("beta*[1 - u]", 6, "round brackets"),
        ("S.real", 2, "not expected"),
        ('open("x")', 1, "not a function"),
        ("", 1, "text ends"),
        ("S/0", 3, "not a finite real number"),
        ("Piecewise((1, t < 2))", 21, "cover every case"),
    ],
)
def test_a_mistake_is_shown_in_place(text, character, cause):
    with pytest.raises(h.ModelError, match=f"character {character}: .*{cause}") as error:
        h.parse(text)
    assert str(error.value).splitlines()[-1] == "    " + " " * (character - 1) + "^"


def test_text_is_never_run(tmp_path):
    target = tmp_path / "made"
    with pytest.raises(h.ModelError):
        h.parse(f"open({str(target)!r}, 'w')")
    assert not target.exists()


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("9**9**9**9", "power is above the limit of 100"),
        ("((a + b)**100)**100", "power is above the limit"),
        ("(9**99)**99", "too many digits"),
        ("exp(exp(exp(9)))", "too large"),
        ("1e999999999", "out of range"),
        ("(" * 41 + "a" + ")" * 41, "limit of 40"),
        ("a + " * 5001 + "a", "limit is 20,000"),
        ("Max(" + "a, " * 20 + "a)", "at most 20"),
    ],
    ids=range(8),
)
def test_limits(text, limit):
    with pytest.raises(h.ModelError, match=limit):
        h.parse(text)


def test_a_long_decimal_power_does_not_become_a_huge_integer():
    parsed = h.parse("(54*I)**0.7123456789013")
    assert float(parsed.subs(I, 2.0)) == pytest.approx(108**0.7123456789013, rel=1e-14)


def test_sympy_input_loses_its_assumptions_and_its_floats():
    assert h.parse(0.1 * sp.Symbol("I", positive=True)) == I / 10
    for bad in [sp.tan(I), sp.I * S, float("nan"), None]:
        with pytest.raises(h.ModelError):
            h.parse(bad)


def test_a_limit_is_one_inequality():
    assert parse_limit("I <= a") == parse_limit("a >= I") == I - a
    with pytest.raises(h.ModelError, match="one inequality"):
        parse_limit("0 < I < a")
