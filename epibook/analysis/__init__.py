"""What can be said about a model without running it. The subjects follow the order of the book.

Each folder imports only those that are listed above it.

algebra            signs, factors and exact elimination, which the others use
invariance         whether solutions stay non-negative and bounded
reproduction       the disease-free equilibrium, and the reproduction numbers
equilibrium        all the equilibria, their local stability, invasion and sensitivity
bifurcation        how the equilibria change with a parameter, including Hopf points
global_stability   Lyapunov functions, and the exclusion of periodic orbits
"""
