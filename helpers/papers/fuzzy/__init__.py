"""Mahato, Mahato and Das (2024), doi:10.47852/bonviewJCE2202236.

An SEQAIMR model with triangular fuzzy parameters. States are people; time is in days. The paper's
systems differ in whether a gain is taken from anyone:

    uncontrolled   system (1), and with the controls `model`, system (11): γ₁E and kQ from nowhere
    isolating      behind the α-cuts (3): kQ is taken from Q
    defuzzified    system (5): `isolating`, with its own coefficient for each gain and each loss
    conserving     not in the paper: every gain but Π is some compartment's loss
"""

from .claims import claims  # the tuple takes the place of its module
from .inputs import (
    coefficients,
    conserving,
    defuzzified,
    inferred,
    inferred_triangles,
    isolating,
    model,
    peaks,
    problem,
    result_1,
    result_2,
    scenarios,
    strategies,
    terms,
    uncontrolled,
)
from .printed import (
    printed_adjoints,
    printed_endemic,
    printed_hurwitz,
    printed_laws,
    printed_psi,
    printed_result_1,
    printed_result_2,
    printed_sextic,
    printed_terms,
)

__all__ = [
    "claims", "coefficients", "conserving", "defuzzified", "inferred", "inferred_triangles",
    "isolating", "model", "peaks", "printed_adjoints", "printed_endemic", "printed_hurwitz",
    "printed_laws", "printed_psi", "printed_result_1", "printed_result_2", "printed_sextic",
    "printed_terms", "problem", "result_1", "result_2", "scenarios", "strategies", "terms",
    "uncontrolled",
]  # fmt: skip
