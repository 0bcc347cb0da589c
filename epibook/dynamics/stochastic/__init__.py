"""Simulating the stochastic model."""
