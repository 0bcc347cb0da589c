"""Uncertainty and sensitivity analysis: what a model says when its inputs are uncertain.

sampling.py                   Latin hypercube samples of the inputs
sweeps.py                     `sweep`, which runs the model once for each sample
batches.py                    `evaluate_samples`, which calls any function for each sample
partial_rank_correlation.py   PRCC, which shows the inputs that push an output up or down
sobol_indices.py              each input's share of an output's variance
fuzzy/                        inputs given as fuzzy numbers, with no probabilities
_sweep_batch.py               the solution of one batch of a sweep
_runge_kutta.py               the Dormand-Prince method on many samples at once
"""
