"""Opening pickles of format 1, which name each class by the module that held it at the time.

`pickle.load` imports that module and asks it for the name. For the addresses in `ADDRESSES`, and
no others, this file makes that succeed even if the module is gone or no longer has the name.

The table and the conversions describe files that readers already have. They refer to today's code
only by stored names (see `pickling`), so do not edit them when code is moved or renamed.
"""

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

from .pickling import FROM_FORMAT_1, State, partial_by_name, restore

# Each line has a package, and the names that pickles look for in its modules. A name stands for
# the public class of that name, or else for the stored name after "=". A name that ends in "=" was
# machinery, which the conversions below read and discard.
ADDRESSES = """
helpers | model: Model Flow
epibook core | model: Model remade=Model.remade | flow: Flow | groups: Stratified
epibook core | typeset: Equations Math Table Sentence=Table.Sentence
epibook core | _steps: floor=parse.floor mod=parse.mod | reading: TermReading=Model.TermReading
epibook core | errors: ModelError ModelWarning SolverError
epibook dynamics | run: Run | events: Event | series: Series | gillespie: Realisations
epibook dynamics | _between: Between= | _stepper: Stepper= | schedule: Schedule=
epibook dynamics | simulation: _integral=
epibook analysis | positivity: Positivity | boundedness: Boundedness
epibook analysis | next_generation: NextGeneration | routes: Route=NextGeneration.Route
epibook analysis | _forms: Named=NextGeneration.disease_free_size | strains: StrainNumbers
epibook analysis | equilibria: Equilibria | local_stability: Equilibrium | routh_hurwitz: Hurwitz
epibook analysis | endemic_equation: EndemicEquation | descartes: RootCount=EndemicEquation.Roots
epibook analysis | _endemic_terms: _ReproductionNumber=EndemicEquation.R0 | sensitivity: Sensitivity
epibook analysis | bifurcation: Diagram Branch=Diagram.Branch Point=Diagram.Point
epibook analysis | regions: Regions Boundary=Regions.Boundary | _areas: Area=Regions.Area
epibook analysis | centre_manifold: CentreManifold
epibook analysis | bifurcation_coefficients: BifurcationCoefficients
epibook analysis | _null_formulas: _Starred=BifurcationCoefficients.critical_value
epibook analysis | _null_formulas: _Entry=BifurcationCoefficients.vector_entry
epibook analysis | lyapunov: Lyapunov | lyapunov_search: LyapunovSearch
epibook analysis | _argument: _Starred=LyapunovSearch.endemic_size
epibook control | problem: ControlProblem | constraints: Requirement= | strategies: Strategies
epibook control | maximum_principle: Pontryagin | solution: Solution _between=
epibook control | cost_effectiveness: CostEffectiveness Strategy=CostEffectiveness.Strategy
epibook fitting | _result: Fit | forecasts: Forecast | profiles: Profile | incidence: Incidence
epibook fitting | intervals: Interval Intervals=Fit.Intervals | _maximum: Summit=Fit.Maximum
epibook fitting | _misfit: Misfit= | _unknowns: Unknown= | likelihood: CountLoss=
epibook fitting | least_squares: LeastSquares=
epibook uncertainty | sweeps: Sweep | _batches: Outcomes | sobol_indices: SobolIndices
epibook uncertainty | partial_rank_correlation: RankCorrelations
epibook uncertainty fuzzy | triangular: Triangular | utility: Defuzzified
epibook uncertainty fuzzy | extension_principle: FuzzyBands
epibook io cases | series: Cases
epibook io sbml | reader: SbmlModel
epibook display | chart: Chart | panel: Panel | marks: Band Bars Curve Guide Note Points Surface
epibook display | diagram: FlowDiagram | explorer: Explorer | sliders: Slider
epibook display | time_course: Peak TimeCourse=Explorer.TimeCourse
epibook reporting | model_report: Report | scenario: Scenario | prose: Prose | erratum: Erratum
epibook reporting | statements: Statement=Report.Statement Picture=Report.Picture | audits: Audit
epibook reporting | claims: Claim Finding Check=Claim.Check _stored=
"""


def _read_addresses() -> dict[str, dict[str, str]]:
    """Return the table as {module: {name: stored name}}, with each package above those modules."""
    modules: dict[str, dict[str, str]] = {}
    for line in ADDRESSES.strip().splitlines():
        package, *entries = line.split(" | ")
        folders = package.split()
        for depth in range(2, len(folders) + 1):
            modules.setdefault(".".join(folders[:depth]), {})
        for entry in entries:
            module, names = entry.split(": ")
            known = modules.setdefault(".".join([*folders, module]), {})
            for word in names.split():
                name, has_other, other = word.partition("=")
                known[name] = other if has_other else name
    return modules


MODULES = _read_addresses()


class Discarded:
    """Holds the attributes of a piece of machinery, until the result around it is converted."""


def _stand_in(stored_name: str) -> type:
    """Return a class that makes the object of this stored name. Pickle insists on a class."""

    class StandIn:
        def __new__(cls, *args: Any, **kwargs: Any) -> Any:
            return restore(stored_name, args, kwargs)

    return StandIn


class _Module(ModuleType):
    """A module that also answers to the names that it held in format 1."""

    def __getattr__(self, name: str) -> type:
        stored_name = MODULES[self.__name__].get(name)
        if stored_name is None:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return _stand_in(stored_name) if stored_name else Discarded


class _Loader(SourceFileLoader):
    """Loads a module from its file. The path is empty if the module is gone."""

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _Module(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        if self.path:
            super().exec_module(module)


class _Finder:
    """Tells Python's import system to load the modules of the table with `_Loader`."""

    def find_spec(self, name: str, path: Sequence[str] | None, *_: Any) -> ModuleSpec | None:
        if name not in MODULES:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None or spec.origin is None:
            return ModuleSpec(name, _Loader(name, ""), is_package=True)
        spec.loader = _Loader(name, spec.origin)
        return spec


# The conversions. They read an inner object through `vars`, since its class may have changed.


def _run(state: State) -> State:
    import numpy as np  # Here, so that importing the library stays quick.

    old = vars(state["between"])
    solver = vars(old["solve"])
    # These rows held logarithms for the infected compartments, and plain sizes for the others.
    with np.errstate(divide="ignore"):
        for row, logs in old["logs"].items():
            others = np.log(np.maximum(old["states"][row], 0))
            old["logs"][row] = np.where(solver["model"].is_infected, logs, others)
    kept = ["t", "states", "table", "stage", "changing", "logs", "lowest", "series"]
    given = (solver["model"], solver["rtol"], solver["atol"].max())
    between = restore("simulate.between", given, {name: old[name] for name in kept})

    model, values, start, schedule, t, rtol = state["_integral"].args
    changes, events = vars(schedule)["changes"], vars(schedule)["events"]
    inputs = (model, values, start, changes, events, t, rtol)
    integral = partial_by_name("simulate.integral", inputs, {})
    return state | {"between": between, "_integral": integral}


def _solution(state: State) -> State:
    return state | {"between": partial_by_name("Solution.between", state["between"].args, {})}


def _control_problem(state: State) -> State:
    inputs = "model controls cost days terminal limits persons budgets final hold"
    return vars(restore("ControlProblem", (), {name: state[name] for name in inputs.split()}))


def _misfit(misfit: Any) -> Any:
    old = vars(misfit)
    kept = ["model", "values", "start", "changes", "times", "observed", "scale", "events"]
    inputs = {name: old[name] for name in kept}
    inputs["unknowns"] = [
        (x["name"], x["low"], x["high"], x["guess"]) for x in map(vars, old["unknowns"])
    ]
    if old["other_loss"] is not None:
        loss = vars(old["other_loss"])
        inputs |= {"likelihood": loss["likelihood"], "dispersion": loss["k"]}
    return restore("Fit.inputs", (), inputs)


def _claim(state: State) -> State:
    """The claims of an audit hold the values of their functions, which are stored again by name."""

    def converted(function: Any) -> Any:
        if getattr(function, "func", None) is Discarded:
            return partial_by_name("Claim.constant", function.args, {})
        return function

    functions = {
        key: {name: converted(function) for name, function in state[key].items()}
        for key in ["readings", "slips"]
    }
    return state | functions | {"recompute": converted(state["recompute"])}


def install() -> None:
    """Let `pickle.load` open pickles of format 1. Importing `epibook` calls this."""
    sys.meta_path.insert(0, _Finder())
    FROM_FORMAT_1.update(
        {
            "Run": _run,
            "Solution": _solution,
            "ControlProblem": _control_problem,
            "Fit": lambda state: state | {"_misfit": _misfit(state["_misfit"])},
            "Fit.Maximum": lambda state: state | {"misfit": _misfit(state["misfit"])},
            "Claim": _claim,
        }
    )
