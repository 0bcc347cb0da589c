"""Formulas, from text to SymPy and on to fast Python."""
