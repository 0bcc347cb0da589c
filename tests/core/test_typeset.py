import pytest
import sympy as sp

import helpers as h
from epibook.core.typeset.blocks import Sentence
from epibook.core.typeset.latex import number


@pytest.mark.parametrize(
    "value, text", [(1 / 3, "0.333333"), (-0.0, "0"), (2.5e-9, "2.5e-9"), (1 - 2j, "1 - 2i")]
)
def test_numbers(value, text):
    assert number(value) == text


@pytest.mark.parametrize("name, label", [("beta1", "β₁"), ("Lambda", "Λ"), ("cap", "cap")])
def test_labels(name, label):
    assert h.pretty(name) == label


def test_a_rounded_number_below_a_million_has_no_exponent():
    assert [number(x, 3) for x in (1184.2, -41400, 2.5e6)] == ["1180", "-41400", "2.5e6"]


@pytest.mark.parametrize(
    "formula, tex",
    [
        ("E*xi*(1 - p)", r"\left(1 - p\right) \xi E"),
        ("I*S*beta/N", r"\frac{\beta S I}{N}"),
        ("-2*(a + b)*c", r"- 2 \left(a + b\right) c"),
        ("Ia*cap", r"\mathit{cap} I_{a}"),
    ],
)
def test_products_are_written_as_a_person_would(formula, tex):
    assert h.latex(h.parse(formula)) == tex


def test_text_in_a_table_stays_text():
    page = h.table(["<b>"], [["<script>$x$</script>"]])._repr_html_()
    assert "<script>" not in page and "<b>" not in page and "tex2jax_ignore" in page


def test_a_long_sum_is_broken_and_keeps_every_term():
    tex = h.equations({"y": h.parse(" + ".join(f"a{k}*X" for k in range(30)))}).latex()
    assert tex.count(r"\quad") >= 2 and tex.count("X") == 30


def test_a_sentence_typesets_its_formulas_and_keeps_its_words_as_text():
    p, q = sp.symbols("p q")
    sentence = Sentence("<b>If</b> ", (p <= 1, q <= 2), ".")
    assert repr(sentence) == "<b>If</b> p ≤ 1, q ≤ 2."
    assert r"\(p \leq 1\)" in sentence._repr_html_() and "<b>" not in sentence._repr_html_()
