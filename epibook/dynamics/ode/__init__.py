"""Solving the differential equations."""
