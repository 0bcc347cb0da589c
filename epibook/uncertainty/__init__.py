"""What a model says when its inputs are uncertain.

    sampling.py                   Latin hypercube samples of the inputs
    sweeps.py                     one run of the model for each sample
    partial_rank_correlation.py   PRCC: which inputs push an output up or down
    sobol_indices.py              each input's share of an output's variance
    fuzzy/                        inputs given as fuzzy numbers, with no probabilities

The files that start with an underscore are machinery.
"""

from .batches import evaluate_samples
from .partial_rank_correlation import prcc
from .sampling import latin_hypercube
from .sobol_indices import sobol
from .sweeps import sweep

__all__ = ["evaluate_samples", "latin_hypercube", "prcc", "sobol", "sweep"]
