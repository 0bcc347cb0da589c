"""What a model is.

model        compartments and flows, and the equations that they give
flow         one movement between compartments
pairing      printed equations to flows; `_infections` then marks the new infections
reading      which flows are new infections, and which have no partner
parser       text to formulas
functions    the one table of the functions that a rate may use
symbols      names that never clash with a model's own
formulas     a formula's value
compiler     formulas to fast Python
evaluation   a model's rates and their derivatives, in numbers
validation   checks on what a reader passes in
arguments    slips in the call of a method
result       how every result behaves as a Python object
typeset      numbers, formulas and tables as text, HTML and LaTeX
errors       ModelError, SolverError and ModelWarning
pickling     how objects are pickled; `old_pickles` opens those of format 1
files        saving files safely
tolerances   the small numbers that several methods share
"""
