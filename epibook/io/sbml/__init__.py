"""Models in the Systems Biology Markup Language (SBML), which BioModels and COPASI use.

Reading:
    reader         The function `read_sbml`, which gives a model with its inputs.
    _document      Opening a file with libsbml.
    _quantities    What each id stands for, and its value at time 0.
    _from_mathml   The file's formulas as SymPy expressions.
    _reactions     Reactions and rate rules as flows.
    _events        The file's events as those of `simulate`.
    _simultaneous  Events that can fire at one moment, which SBML orders differently.

Writing:
    writer         The function `write_sbml`.
    _to_mathml     SymPy expressions as MathML.
"""
