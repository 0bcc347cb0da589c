"""Optimal control: choosing the controls u(t) that minimise an objective functional J.

Read these files in this order.

    problem.py              `ControlProblem`: J, the controls with their bounds, and constraints
    maximum_principle.py    Pontryagin's necessary conditions, as formulas
    sweep.py                the forward-backward sweep, which solves them on one grid
    limits.py               path constraints such as I <= cap, by an augmented Lagrangian
    constraints.py          budgets and targets, which are constraints at the final time
    multistart.py           descents from several guesses, to find the best local minimum
    refinement.py           the check of a solution on a finer grid
    solver.py               `optimal_control`, which puts those steps together
    solution.py             `Solution`: the states, controls and adjoints, and J
    local_optima.py         `local_optima`, which lists the distinct local minima
    cost_effectiveness.py   incremental cost-effectiveness ratios (ICERs)
    strategies.py           `compare_strategies`, which solves for each strategy and ranks them

These files compute J and its gradient on a grid.

    _discretised.py         J and its gradient as functions of the controls' values
    _compiled.py            the problem's formulas as numerical functions
    _passes.py              the generated code of the forward Runge-Kutta pass
    _adjoint.py             the backward pass, as one banded linear system
    _held.py                piecewise constant controls

These choose the grid.

    _grids.py               the first grid, and interpolation between grids
    _time_dependence.py     the jumps and pulses that a grid must resolve
    _local_refinement.py    the splitting of only those steps that need it
    _final_time.py          the detection of a brief change just before the final time

These minimise J, and judge the result.

    _guesses.py             the first guess, in any of the forms that a reader may give
    _descent.py             one descent from one guess
    _anderson.py            Anderson acceleration of the sweep
    _mass_matrix.py         a correction of the sweep's step for piecewise linear controls
    _quasi_newton.py        L-BFGS-B, for when the sweep is slow
    _gauss_newton.py        Gauss-Newton steps for constrained problems
    _convexity.py           a test for more than one local minimum
    _cautions.py            the warnings about a solution
"""
