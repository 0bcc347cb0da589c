import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

import helpers as h
from epibook.core.errors import held_warnings, nearest, require_known, warn


def test_a_model_error_is_a_value_error():
    assert issubclass(h.ModelError, ValueError)
    assert not issubclass(h.SolverError, h.ModelError)


def test_nearest_finds_a_misspelling_and_nothing_else():
    assert nearest("gama", ["beta", "gamma"]) == "gamma"
    assert nearest("lambda", ["Lambda", "mu"]) == "Lambda"
    assert nearest("zzz", ["beta", "gamma"]) is None


def test_an_unknown_name_gets_a_hint_or_the_whole_list():
    with pytest.raises(h.ModelError, match="'gama' in changes is not a rate. Did you mean 'gamma'"):
        require_known(["gama"], ["beta", "gamma"], "changes", "a rate")
    with pytest.raises(h.ModelError, match="Use one of: beta, gamma"):
        require_known(["zzz"], ["beta", "gamma"], "changes", "a rate")


def test_a_warning_has_no_path():
    with pytest.warns(h.ModelWarning, match="take care") as caught:
        warn("take care")
    assert caught[0].filename == "epibook"


def test_the_library_leaves_the_format_of_warnings_alone():
    assert warnings.formatwarning.__module__ in ("warnings", "_py_warnings")


def test_holding_warnings_back_affects_one_thread_only():
    with (
        pytest.warns(h.ModelWarning, match="elsewhere"),
        held_warnings() as held,
        ThreadPoolExecutor(1) as pool,
    ):
        warn("here")
        pool.submit(warn, "elsewhere").result()
    assert held == ["here"]


def test_a_study_on_threads_warns_as_a_serial_one_does():
    model = h.Model(["I"], ["I"], [h.Flow("I", None, "g*I")])

    def total(sample):
        run = h.simulate(model.fix(g=sample["g"]), {}, {"I": 1}, 1)
        return run.total("I") if sample["g"] < 30 else float("nan")

    def said(executor):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            h.evaluate_samples(total, {"g": range(1, 41)}, executor=executor, batch=1)
            warn("A later warning.")
        return [str(each.message) for each in caught]

    with ThreadPoolExecutor(4) as pool:
        assert said(pool) == said(None)
    assert [message[:16] for message in said(None)] == ["11 of 40 samples", "A later warning."]
