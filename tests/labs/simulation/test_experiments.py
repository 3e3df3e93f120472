"""Many experiments: known error rates, the same decisions as `analyze`, and any executor."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import mtdash
from mtdash.labs.simulation.experiments import experiments_so_far, plan_for
from mtdash.labs.simulation.presets import PRESETS
from mtdash.simulate import Design
from mtdash.simulate.sampling import as_measurements, draw_runs
from mtdash.stats.catalog import FILTERS, TESTS
from mtdash.stats.multiplicity.adjustments import ADJUSTMENTS
from tests.inside import findings

PAPER = PRESETS["paper"].design
SMALL = Design(n_features=200, pi0=0.7, effect=2, n1=5, n2=6, rho=0.2, block_size=30)


def test_bh_has_an_fdr_of_pi0_times_alpha_and_single_tests_their_textbook_power():
    summary = mtdash.run_experiments(
        PAPER, runs=600, methods=["bh", "none", "bonferroni"], alpha=0.05
    ).summary
    assert summary.fdr["bh"] == pytest.approx(0.025, abs=3.5 * summary.fdr_se["bh"])
    assert summary.ndr["bh"] == pytest.approx(0.46, abs=0.02)
    for method, level in (("none", 0.05), ("bonferroni", 0.0005)):
        row = summary.loc[method]
        power = stats.nct.sf(stats.t.isf(level / 2, 18), 18, 1.25 * np.sqrt(5))
        assert row.power == pytest.approx(power, abs=3.5 * row.power_se)
        assert row.power_se == pytest.approx(np.sqrt(power * (1 - power) / 50 / 600), rel=0.15)
        assert row.fwer == pytest.approx(1 - (1 - level) ** 50, abs=3.5 * row.fwer_se)


def test_correlation_widens_the_ndr_and_leaves_its_mean():
    for rho, mean, spread in ((0, 0.46, 0.10), (0.9, 0.49, 0.48)):
        missed = mtdash.run_experiments(replace(PAPER, rho=rho), runs=500, alpha=0.05).per_run(
            "ndr"
        )
        assert missed.mean() == pytest.approx(mean, abs=0.005 + 3 * spread / np.sqrt(500))
        assert missed.std() == pytest.approx(spread, abs=0.02)


def test_picking_theta_at_the_peak_breaks_the_guarantee():
    noise = replace(PRESETS["peak"].design, n_features=1000)
    fixed, peak = (mtdash.run_experiments(noise, runs=250, theta=theta) for theta in (0.5, "peak"))
    assert fixed.summary.fdr["bh"] == pytest.approx(0.1, abs=0.055)
    assert peak.summary.fdr["bh"] == pytest.approx(0.33, abs=0.09)
    assert (fixed.verdict, peak.verdict) == ("valid", "invalid")
    assert np.isnan(peak.summary.power["bh"])


def test_pi0_is_unbiased_with_binomial_spread_when_effects_are_huge():
    by_lambda = mtdash.run_experiments(replace(PAPER, effect=10), runs=400).pi0
    lambdas = by_lambda.index.to_numpy()
    spread = np.sqrt(50 * lambdas * (1 - lambdas)) / (100 * (1 - lambdas))
    assert np.all(np.abs(by_lambda.bias) < 4 * spread / 20)
    np.testing.assert_allclose(by_lambda.sd, spread, rtol=0.15)


@pytest.mark.parametrize(
    "settings",
    [
        *({"test": name, "theta": 0.3} for name in TESTS if name not in ("paired", "voom")),
        *({"filter": name, "theta": 0.4} for name in FILTERS if name != "residual-variance"),
        *({"theta": theta, "methods": list(ADJUSTMENTS)} for theta in (0, 0.5, "cv", "deseq2")),
        {"methods": ["qvalue"], "lambda_": 0.3, "alpha": 0.2},
    ],
    ids=str,
)
def test_every_run_decides_as_analyze_does(settings):
    settings = {"permutations": 40, "methods": ["bh"], **settings}
    table = mtdash.run_experiments(SMALL, runs=3, seed=5, **settings).table
    methods = settings.pop("methods")
    for run, (values, truth, seed) in enumerate(zip(*draw_runs(SMALL, 5, range(3)), strict=True)):
        data = as_measurements(SMALL, values, truth, 0)
        for method in methods:
            status = mtdash.analyze(data, method=method, seed=seed, **settings).table.status
            cells = np.bincount(2 * truth + ((status == "rejected") ^ truth), minlength=4)
            assert table.loc[run, method].tolist() == cells.tolist()


def test_rates_follow_from_the_outcome_tables():
    experiments = mtdash.run_experiments(SMALL, runs=20, method="none")
    u, v, s, t = experiments.table.to_numpy().T
    row = experiments.summary.loc["none"]
    assert (row.fdr, row.fnr, row.ndr) == pytest.approx(
        (np.mean(v / (v + s)), np.mean(t / (t + u)), np.mean(t / (t + s)))
    )
    assert row.fnr_se == pytest.approx(stats.sem(t / (t + u)))


def test_results_depend_on_the_seed_and_not_on_the_workers():
    settings = {"runs": 120, "theta": 0.3, "filter": "random", "methods": ["bh", "holm"]}
    alone = mtdash.run_experiments(SMALL, **settings)
    with ThreadPoolExecutor(3) as pool:
        shared = mtdash.run_experiments(SMALL, executor=pool, **settings)
    assert shared.table.equals(alone.table)
    assert shared.pi0.equals(alone.pi0)
    assert not mtdash.run_experiments(SMALL, seed=1, **settings).table.equals(alone.table)


def test_a_killed_dask_worker_changes_nothing():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(n_workers=2, threads_per_worker=1, **local) as client:
        victim = min(client.run(os.getpid).values())
        steps = experiments_so_far(plan_for(PAPER, 700, None), client.get_executor())
        next(steps)
        os.kill(victim, signal.SIGKILL)
        *_, done = steps
    assert done.table.equals(mtdash.run_experiments(PAPER, runs=700).table)


def test_each_method_is_judged_at_its_own_peak():
    methods = ["bh", "bky", "by", "holm", "qvalue"]
    table = mtdash.run_experiments(SMALL, runs=2, theta="peak", methods=methods).table
    values, truth, _ = draw_runs(SMALL, 0, range(1))
    result = findings(as_measurements(SMALL, values[0], truth[0], 0))
    for method in methods:
        most = max(result.with_settings(method=method, theta=n / 100).n_rejected for n in range(96))
        assert table.loc[0, method][["false_positives", "true_positives"]].sum() == most


def test_partial_results_are_the_first_runs():
    partial = next(experiments_so_far(plan_for(SMALL, 1000, None)))
    assert 1 < partial.n_runs < 1000
    assert partial.table[:7].equals(mtdash.run_experiments(SMALL, runs=7).table)


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"runs": 1}, "runs"),
        ({"methods": ["bh", "magic"]}, "magic"),
        ({"test": "paired"}, "pairs"),
        ({"theta": "best"}, "theta"),
        ({"rho": 0.5}, "rho"),
    ],
)
def test_bad_settings(bad, message):
    with pytest.raises(mtdash.InputError, match=message):
        mtdash.run_experiments(SMALL, **bad)
