"""Optimal control. Read the files in this order.

    problem.py              the cost J, the controls and their bounds
    maximum_principle.py    Pontryagin's conditions, as formulas
    sweep.py                the forward-backward sweep, which solves them on one grid
    limits.py               keeping limits such as I <= cap, by an augmented Lagrangian
    constraints.py          budgets and targets, which are limits on the last day alone
    multistart.py           descending from several guesses, to find the best local minimum
    refinement.py           checking the answer on a finer grid
    solver.py               `optimal_control`, which puts those together
    solution.py             the answer, and the reasons to read it with care
    local_optima.py         listing the local optima, from many guesses
    cost_effectiveness.py   comparing strategies by their ICERs
    strategies.py           solving for each strategy, and ranking them, in one call

The files that start with an underscore are machinery. docs/control.md says what each does.
"""
