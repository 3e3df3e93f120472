import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

from mtdash import InputError, PValues
from mtdash.data.vocabulary import Role, role_of


def test_the_input_is_copied_and_the_copy_is_read_only():
    p, u = np.array([0.0, np.nan, 1.0]), np.array([1.0, 2.0, 3.0])
    data = PValues(p, {"u": u}, effect=u)
    p[0] = u[0] = 0.5
    np.testing.assert_array_equal(data.scores.p_value, [0, np.nan, 1])
    for array in (data.covariates["u"], data.scores.effect):
        assert array[0] == 1
        assert not array.flags.writeable


@pytest.mark.parametrize("index", [list("abc"), [0, 1, 2], [7, 3, 5]])
def test_named_covariates_are_matched_by_name(index):
    table = pd.DataFrame({"p": [0.3, 0.1, 0.2], "u": [30, 10, 20]}, index)
    assert PValues(table.p, {"u": table.u[::-1]}).covariates["u"].tolist() == [30, 10, 20]
    assert PValues(table.p.sort_values(), table[["u"]]).covariates["u"].tolist() == [10, 20, 30]
    # A bare array has no names, so its order is all there is to go by.
    table = table.sort_values("p")
    assert PValues(table.p.to_numpy(), {"u": table.u}).covariates["u"].tolist() == [10, 20, 30]


@pytest.mark.parametrize(
    ("p", "options", "message"),
    [
        ([0.1, 1.5], {}, r"1\.5 in the p-values, at index 1, is outside"),
        ({"a": 0.1, "b": -1e-9}, {}, r"-1e-09 .* row 2 \('b'\)"),
        ([0.1, 1.0000000001], {}, r"1\.0000000001"),
        ([0.1, "small"], {}, "'small' in the p-values"),
        ([0.1, np.inf], {}, "inf in the p-values"),
        ([], {}, "no p-values"),
        ([np.nan, None], {}, "is missing"),
        (np.ones((2, 2)), {}, r"shape \(2, 2\)"),
        ([0.1, 0.2], {"covariates": {"u": [1]}}, "1 value in covariate 'u' for 2 features"),
        ([0.1, 0.2], {"covariates": {"u": [1, "x"]}}, "'x' in covariate 'u'"),
        ([0.1, 0.2], {"covariates": [1, 2]}, "must map names"),
        ([0.1, 0.2], {"covariates": {"random": [1, 2]}}, "Rename"),
        ([0.1, 0.2], {"n_tests": 1}, "1, is below the 2 p-values"),
        ([0.1, 0.2], {"n_tests": 2.5}, "whole number"),
    ],
)
def test_bad_input_is_refused(p, options, message):
    with pytest.raises(InputError, match=message):
        PValues(p, **options)


def test_names_decide_the_natural_and_the_label_dependent_covariates():
    names = ["log2FoldChange", "other", "lfcSE", "baseMean", "pct.1", "padj"]
    data = PValues([0.1, 0.2], dict.fromkeys(names, (1, 2)))
    assert data.natural_covariate == "baseMean"
    assert data.label_dependent == {"log2FoldChange", "lfcSE", "pct.1", "padj"}
    assert PValues([0.1], {"t": [1], "BP": [5], "other": [1]}).natural_covariate == "other"
    assert PValues([0.1], {"t": [1]}).natural_covariate is None


@pytest.mark.parametrize("seed", range(3))
def test_numbers_give_away_a_covariate_that_comes_from_the_labels(seed):
    rng = np.random.default_rng(seed)
    depth = rng.lognormal(size=4000)
    z = rng.normal(size=4000) + (rng.random(4000) < 0.3) * depth
    p = 2 * ndtr(-np.abs(z))
    sound = {"depth": depth, "centred": np.log(depth), "noise": rng.normal(size=4000)}
    unsound = {"u": z, "v": -np.log(p), "w": z / np.sqrt(depth), "baseMean": z**2}
    data = PValues(p, unsound | sound)
    assert data.label_dependent == set(unsound)
    assert data.natural_covariate == "depth"


def test_an_allele_frequency_filters_as_the_minor_allele_frequency():
    data = PValues([0.1, 0.2, 0.3], {"A1FREQ": [0.1, 0.9, 0.5]})
    assert data.covariates["A1FREQ"].tolist() == [0.1, 0.1, 0.5]
    assert "minor allele" in data.origin.notes[0]


NAMES = {
    Role.P: "pvalue|P.Value|PValue|p_val|P|pvals|Pr(>|t|)|KO_vs_WT.pvalue|Unadjusted p-value"
    "|non-adjusted p|p-value (not adjusted)|p-unc",
    Role.LOG_P: "LOG10P|-log10(p)|neg_log_10_p_value|−log10 P-value|LOG10_P|-Log Student's p-value",
    Role.ADJUSTED: "padj|adj.P.Val|FDR|p_val_adj|pvals_adj|q-value|p.adjust|FDR p-value|BONF"
    "|Corrected p|p-value (BH)|FWER p-val|KO_padj|adjPValue|Bonferroni P|p_holm|BY_pvalue"
    "|Hochberg p-value|p_value_hommel",
    Role.FITTED: "A1FREQ_CASES|A1_CASE_CT|N_case_hom|WT_mean|mean_KO|ctrl_baseMean|slope_se"
    "|ln_pvalue|-log2(p-value)",
    Role.SIDE_P: "HetPVal|P_HWE|p.value.NA|HWE p-value",
    Role.EFFECT: "log2FoldChange|Log2 fold change|avg_log2FC|BETA|logFC.KO|log2(fold_change)",
    None: "INFO|HBR_1|treated2|p53|Adjacent_1|power5|TP53|KO_het|WT_CT",
}


@pytest.mark.parametrize("role", NAMES)
def test_the_vocabulary(role):
    names = NAMES[role].replace("(>|t|)", "(>t)").split("|")
    assert {name: role_of(name) for name in names} == dict.fromkeys(names, role)
