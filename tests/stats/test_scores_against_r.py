"""Tests, filters and the count transform, against R's stored outputs."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mtdash.datasets import load_bundled
from mtdash.stats import adjust
from mtdash.stats.arrays import Options, Study
from mtdash.stats.catalog import FILTERS, TESTS
from mtdash.stats.filtering import filters
from mtdash.stats.filtering.fold_change import kappa
from mtdash.stats.models.counts import log_cpm
from tests.reference import facts, golub, table


def with_holes():
    study = golub()
    rows, columns = np.ogrid[1:501, 1:39]
    return replace(study, values=np.where((rows * 7 + columns**2) % 11, study.values[:500], np.nan))


def paired(study):
    columns = np.concatenate([np.flatnonzero(study.codes == group)[:11] for group in (0, 1)])
    return Study(study.values[:, columns], study.codes[columns], np.tile(np.arange(11), 2))


def three_groups(study):
    codes = study.codes.copy()
    codes[np.flatnonzero(codes == 0)[::3]] = 2
    return replace(study, codes=codes)


STUDIES = {"all": lambda: load_bundled("all").study, "golub": golub, "golub_holes": with_holes}
CASES = {
    "t": ("t", replace),
    "welch": ("welch", replace),
    "wilcoxon": ("wilcoxon", replace),
    "moderated": ("moderated", replace),
    "moderated_trend": ("moderated", lambda study: replace(study, trend=True)),
    "paired": ("paired", paired),
    "moderated_paired": ("moderated", paired),
    "anova": ("anova", three_groups),
    "kruskal": ("kruskal", three_groups),
    "moderated_f": ("moderated", three_groups),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("name", STUDIES)
def test_p_values(name, case):
    test, layout = CASES[case]
    expected = table(f"{name}_scores")
    p = TESTS[test].run(layout(STUDIES[name]()), Options()).p_value
    # R has ALL at full precision, and the package at 32 bits.
    assert_allclose(p[expected.row], expected[case], rtol=1e-5 if name == "all" else 1e-6)


def test_storing_all_in_32_bits_made_no_new_ties():
    p = TESTS["wilcoxon"].run(load_bundled("all").study, Options()).p_value
    assert_allclose(p, table("all_wilcoxon").wilcoxon, rtol=1e-7)


@pytest.mark.parametrize("filter", ["variance", "mean", "median", "iqr", "mad"])
@pytest.mark.parametrize("name", STUDIES)
def test_filter_values(name, filter):
    expected = table(f"{name}_scores")
    values = FILTERS[filter].run(STUDIES[name](), Options())
    assert_allclose(values[expected.row], expected[filter], rtol=1e-5, atol=1e-12)


def test_prior_of_all():
    scores = TESTS["moderated"].run(load_bundled("all").study, Options())
    assert_allclose([scores.prior_df, scores.prior_variance], facts()["all_prior"], rtol=1e-6)
    assert (adjust(scores.p_value) <= 0.1).sum() == 269


def test_cluster_t_uses_the_clusters_of_kmeans():
    study = golub()
    clusters = replace(study, codes=np.array(facts()["golub_clusters"]))
    expected = np.abs(TESTS["t"].run(clusters, Options()).statistic)
    assert_allclose(filters.cluster_t(study, Options()), expected, atol=1e-9)


def test_cutoff_is_rs_quantile_to_the_last_bit():
    values, expected = (
        np.array([float.fromhex(text) for text in facts()["quantiles"][part]])
        for part in ("values", "cutoffs")
    )
    thetas = np.arange(1, 200) / 200
    assert_array_equal(filters.cutoff(values, thetas), expected)
    assert [filters.cutoff(values, theta) for theta in thetas] == expected.tolist()


def test_counts_as_edger_and_limma():
    stored = table("counts").to_numpy()
    values = log_cpm(stored[:, :7])
    assert np.isnan(values).any()
    assert_allclose(values, stored[:, 7:14], atol=1e-7)
    study = Study(values, np.repeat([0, 1], [3, 4]), trend=True)
    scores = TESTS["moderated"].run(study, Options())
    assert_allclose(scores.p_value, stored[:, 14], rtol=1e-6)
    assert scores.prior_df == pytest.approx(facts()["counts_prior_df"])


def test_fold_change_bound_of_the_paper():
    study = load_bundled("all-3v3").study
    deviations = np.sqrt(filters.variance(study, Options()))
    assert filters.cutoff(np.sort(deviations), 0.5) == pytest.approx(0.257946, abs=1e-6)
    assert kappa(0.01, 3, 3) == pytest.approx(1.67457, abs=1e-5)


@pytest.mark.parametrize(("name", "sizes"), [("all", (37, 42)), ("all-3v3", (3, 3))])
def test_kappa_turns_each_deviation_into_its_fold_change(name, sizes):
    study = load_bundled(name).study
    scores = TESTS["t"].run(study, Options())
    bound = kappa(scores.p_value, *sizes) * study.values.std(axis=1, ddof=1)
    assert_allclose(bound, np.abs(scores.effect), atol=1e-8)
