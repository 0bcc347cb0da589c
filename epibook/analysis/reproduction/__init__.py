"""The disease-free equilibrium, and the reproduction numbers."""
