"""Parameters that are known only roughly: fuzzy numbers, and two ways to use them in a model.

triangular.py            triangular fuzzy numbers and their alpha-cuts
utility.py               the utility-function method: one ordinary model for a fuzzy one
extension_principle.py   the range of an output over the cuts of its inputs
bands.py                 that principle, applied to R0 and to a time course
_monotone.py             the proof that a rate is monotone in a parameter
_extremes.py             the search for the least and greatest values of an output
"""
