"""R0, and what happens where it passes 1."""

from collections.abc import Iterator

import sympy as sp

from ...analysis.bifurcation_coefficients import bifurcation_coefficients
from ...analysis.effective_r import effective_r
from ...analysis.next_generation import next_generation
from ...analysis.r0 import r0
from ...analysis.sensitivity import sensitivity
from ...analysis.strains import invasion_number, strain_r0
from ...core._latex import number, width
from ...core.errors import ModelError
from ...core.typeset import LINE_WIDTH, Math, Sentence, latex
from ...display.plots import plot
from ..statements import (
    CHECKED,
    NOT_APPLICABLE,
    OPEN,
    PROVED,
    Item,
    Picture,
    Statement,
    numeral,
    open_if_refused,
    says,
    sum_of,
)
from ..study import SECONDS, Study

R0 = Math(r"\mathcal{R}_0", "R0")
MOST_BARS = 20
NEAR_ONE = 1e-9  # an R0 this close to 1 is not told from it


def in_numbers(study: Study) -> Iterator[Item]:
    if abs(study.r0 - 1) < NEAR_ONE:
        meaning = "the values lie on the threshold"
    else:
        meaning = "a few cases " + ("die out" if study.r0 < 1 else "grow")
        meaning += " near the disease-free state"
    yield says(CHECKED, numeral(R0, study.r0), f", so {meaning}.")
    if study.start is not None:
        now = effective_r(study.model, study.values, study.start)
        yield f"At the start, the effective reproduction number is {number(now, 5)}."


def in_symbols(study: Study) -> Iterator[Item]:
    r0(study.model, study.values, study.start)  # its hypotheses
    with open_if_refused():
        found = next_generation(study.model)
    try:
        formula = found.R0
    except ModelError:
        yield says(OPEN, "No closed form was found for ", R0, ", the spectral radius of $FV^{-1}$.")
    else:
        named = Math(f"{R0.tex} = {latex(formula)}", f"R0 = {formula}")
        given = ["is ", named] if width(named.tex) < LINE_WIDTH else ["has a closed form"]
        yield says(PROVED, "The spectral radius of $FV^{-1}$ ", *given, ".")
    yield found


def indices(study: Study) -> Iterator[Item]:
    found = sensitivity(study.model, study.values, study.start)
    if found:
        name, index = next(iter(found.items()))
        yield says(
            CHECKED, "No parameter moves ", R0, " more than ", sp.Symbol(name),
            ", whose sensitivity index is ", sp.Float(number(index, 3)), ".",
        )  # fmt: skip
        caption = "The percentage change in R₀ for a rise of 1% in each parameter."
        yield Picture("indices", plot(found), caption) if len(found) <= MOST_BARS else found


def invasions(study: Study) -> Iterator[Item]:
    strains = strain_r0(study.model, study.values, study.start)
    if len(strains) < 2:
        return
    yield strains
    for members in strains.members.values():
        try:
            invading = number(invasion_number(study.model, study.values, members, study.start), 4)
        except ModelError as reason:
            yield Statement(
                NOT_APPLICABLE, Sentence("Invasion by ", sum_of(members), f": {reason}")
            )
            continue
        yield says(
            CHECKED, "The strain ", sum_of(members),
            f" has the invasion number {invading}, at the stable state of the others.",
        )  # fmt: skip


def direction(study: Study) -> Iterator[Item]:
    study.require_isolated()
    found = study.crossing(study.parameter)
    yield says(
        CHECKED, "The threshold is at ", numeral(study.parameter, found.critical), ", where ",
        numeral("a", found.a), " and ", numeral("b", found.b),
        f", so the bifurcation is {found.direction}.",
    )  # fmt: skip


def direction_in_symbols(study: Study) -> Iterator[Item]:
    study.require_isolated()
    study.crossing(study.parameter)  # its hypotheses
    with open_if_refused():
        found = bifurcation_coefficients(
            study.model, study.parameter, start=study.start, seconds=SECONDS
        )
    where = ["Where ", sp.Symbol(study.parameter), " takes ", R0, " through 1, the bifurcation is "]
    if found.a == 0 or found.b == 0:
        yield says(OPEN, *where, "degenerate, and its direction is not known.")
    elif found.backward_if in (sp.true, sp.false):
        always = "backward" if found.backward_if else "forward"
        yield says(PROVED, *where, f"{always}, for all values that keep the rates positive.")
    else:
        yield says(PROVED, *where, "backward if $a > 0$, which has been found as a formula.")
    yield found
