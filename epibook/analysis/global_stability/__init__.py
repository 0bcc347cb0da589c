"""Whether every solution tends to one equilibrium.

To see how a Lyapunov function is found, read `search`, and then `perron` or `volterra`. For a
Volterra function, `volterra.choices` selects the terms, and `volterra.certify` solves for their
weights. For the linear function at the disease-free equilibrium, the weights are `perron.weights`.

lyapunov         checking a Lyapunov function that the reader supplies
search           finding one, and saying what it proves
perron           a linear function for the disease-free equilibrium, from the Perron vector
volterra         a sum of Volterra terms, whose weights solve a linear programme
compound         compound matrices and the Lozinskii measure, which rule out periodic orbits
proof_text       writing the proof out for a reader
_reduction       replacing conserved totals, and setting aside decoupled compartments
_candidates      the terms from which the function and its derivative are built
_laurent         those terms as Laurent polynomials
_exact_numbers   exact arithmetic, at the given values and in symbols
_simplex         the simplex method
_handelman       signs of polynomials on a polyhedron
_lasalle         the last step of LaSalle's invariance principle
"""
