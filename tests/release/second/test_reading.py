"""The options, lists and programs' exports of docs/files.md."""

import numpy as np
import pandas as pd
import pytest
import scipy.stats

import mtdash
from tests.release.support import GROUPS, SAMPLES, answer, matrix, results, sheet

LOGGED = matrix()[:60] + 16
IDS = list(LOGGED.index)
P, EFFECT, MEAN = (results()[name].to_numpy() for name in ("pvalue", "log2FoldChange", "baseMean"))
COLUMNS = {"id": results().index, "p": P, "logp": -np.log10(P), "effect": EFFECT, "mean": MEAN}
COLUMNS |= {"q": scipy.stats.false_discovery_control(P), "start": np.arange(400) * 1000}
COLUMNS |= {"end": COLUMNS["start"] + 400, "ratio": 2**EFFECT, "size": np.arange(400) % 9 + 2}


def p_of(logged):
    first, second = np.split(np.asarray(logged), 2, axis=1)
    return scipy.stats.ttest_ind(first, second, axis=1, nan_policy="omit").pvalue


def written(table, folder):
    pd.DataFrame(table).to_csv(folder / "export.txt", sep="\t", index=False)
    return folder / "export.txt"


def block(form, values=2**LOGGED):
    return {form.format(name, n=n + 1): values[name].to_numpy() for n, name in enumerate(SAMPLES)}


def long(feature, sample, value, values=2**LOGGED):
    rows = values.rename_axis(feature).reset_index()
    return rows.melt(feature, var_name=sample, value_name=value)


def maxquant():
    lfq = 2**LOGGED
    lfq.iloc[0, 0] = 0
    table = pd.DataFrame(
        {"Protein IDs": IDS, "Majority protein IDs": IDS, "Gene names": LOGGED.index.str.upper()}
        | block("iBAQ {}", 2 ** LOGGED[::-1])
        | block("LFQ intensity {}", lfq)
    )
    decoys = table[1:4].assign(**{"Protein IDs": ["x", "y", "z"], "Reverse": "+"})
    return pd.concat([table, decoys]).assign(**{"Potential contaminant": ""})


MATRICES = {
    "FragPipe": {"Protein": IDS, "Protein ID": IDS, "Entry Name": "X", "Protein Length": 300}
    | {"Combined Spectral Count": 9}
    | block("{} Intensity", 2 ** LOGGED[::-1])
    | block("{} MaxLFQ Intensity"),
    "DIA-NN": {"Protein.Group": IDS, "Protein.Names": "X", "Genes": IDS} | block("D:\\data\\{}.d"),
    "DIA-NN's report": long("Protein.Group", "Run", "PG.MaxLFQ").assign(
        **{"Precursor.Id": "PEP", "Global.PG.Q.Value": 0.001}
    ),
    "Spectronaut": {"PG.ProteinGroups": IDS} | block("[{n}] {}.htrms.PG.Quantity"),
    "Spectronaut's report": long("PG.ProteinGroups", "R.FileName", "PG.Quantity"),
    "Proteome Discoverer": {"Accession": IDS} | block("Abundances (Normalized): F{n}: Sample, {}"),
    "MSstats": long("Protein", "originalRUN", "LogIntensities", LOGGED).assign(
        GROUP=np.repeat(GROUPS, 60)
    ),
}

# Each program's titles with what they hold, then the default filter.
TABLES = {
    "sleuth": ("target_id=id;pval=p;qval=q;b=effect;se_b=q;mean_obs=mean;var_obs=size", "mean_obs"),
    "Cuffdiff": (
        "test_id=id;sample_1=a;sample_2=b;status=OK;log2(fold_change)=effect;p_value=p",
        None,
    ),
    "DiffBind": (
        "seqnames=chr1;start=start;end=end;Conc=mean;Conc_a=size;Fold=effect;p.value=p;FDR=q",
        "Conc",
    ),
    "methylKit": ("chr=chr1;start=start;end=end;pvalue=p;qvalue=q;meth.diff=effect", None),
    "MAGeCK": ("id=id;num=size;neg|score=q;neg|p-value=p;neg|fdr=q;neg|lfc=effect", None),
    "MaAsLin": ("feature=id;metadata=a;value=b;coef=effect;N=12;N.not.0=size;pval=p", "N.not.0"),
    "ALDEx2": ("=id;rab.all=mean;diff.btw=effect;we.ep=p;we.eBH=q", "rab.all"),
    "ANCOM-BC": ("taxon=id;lfc_diet=effect;p_diet=p;q_diet=q;diff_diet=FALSE", None),
    "MSstats": ("Protein=id;Label=B-A;log2FC=effect;pvalue=p;adj.pvalue=q", None),
    "MetaboAnalyst": ("=id;FC=ratio;log2(FC)=effect;raw.pval=p;-log10(p)=logp", None),
    "Perseus": (
        "Protein IDs=id;-Log Student's T-test p-value a_b=logp;"
        "Student's T-test Difference a_b=effect",
        None,
    ),
    "Seurat": ("=id;p_val=p;avg_log2FC=effect", None),
    "Scanpy": ("names=id;logfoldchanges=effect;pvals=p;pvals_adj=q", None),
    "PLINK": ("ID=id;TEST=ADD;OR=ratio;P=p", None),
    "REGENIE": ("ID=id;N=size;BETA=effect;LOG10P=logp", "N"),
}


@pytest.mark.parametrize("program", MATRICES)
def test_a_programs_matrix(program, tmp_path):
    data = mtdash.load(written(MATRICES[program], tmp_path), samples=sheet(), group="condition")
    np.testing.assert_allclose(mtdash.analyze(data).table.p_value[IDS], p_of(LOGGED), rtol=1e-4)


@pytest.mark.parametrize("program", TABLES)
def test_a_programs_results(program, tmp_path):
    titles, covariate = TABLES[program]
    pairs = (pair.rpartition("=") for pair in titles.split(";"))
    path = written({title: COLUMNS.get(held, held) for title, _, held in pairs}, tmp_path)
    result = mtdash.analyze(mtdash.load(path))
    np.testing.assert_allclose(result.table.p_value, P)
    np.testing.assert_allclose(result.table.effect, EFFECT)
    assert covariate in (None, result.settings.filter)


def test_flags_blocks_and_zeros(tmp_path):
    def table_of(**options):
        return mtdash.analyze(mtdash.load(path, **options)).table

    path, without_zero = written(maxquant(), tmp_path), LOGGED.copy()
    without_zero.iloc[0, 0] = np.nan
    np.testing.assert_allclose(table_of(zeros="missing").p_value, p_of(without_zero), rtol=1e-4)
    np.testing.assert_allclose(table_of(block="iBAQ").p_value, p_of(LOGGED[::-1]), rtol=1e-4)
    raw = table_of(zeros="values", transform="none")
    np.testing.assert_allclose(raw.p_value, p_of((2**without_zero).fillna(0)), rtol=1e-4)
    assert list(table_of(keep_flagged=True).index) == [*IDS, "x", "y", "z"]
    assert list(mtdash.load(path).annotations["Gene names"]) == [name.upper() for name in IDS]
    printed = answer("analyze", path, "--keep-flagged", "--block", "iBAQ", "--zeros", "missing")
    assert (
        printed["n_rejected"]
        == (table_of(keep_flagged=True, block="iBAQ").status == "rejected").sum()
    )
    assert printed["n_features"] == 63


def test_samples_in_rows_and_leaving_out(tmp_path):
    path = written(LOGGED.T.rename_axis("Sample").assign(arm=GROUPS).reset_index(), tmp_path)
    data = mtdash.load(path, samples_in="rows", group="arm", leave_out=["g0"])
    np.testing.assert_allclose(mtdash.analyze(data).table.p_value, p_of(LOGGED)[1:], rtol=1e-4)
    flags = ["--samples-in", "rows", "--group", "arm", "--leave-out", "g0", "g1"]
    assert answer("analyze", path, *flags)["n_features"] == 58
    gone = ["ctl_1", "trt_6"]
    fewer = mtdash.analyze(mtdash.load(LOGGED, samples_in="columns", leave_out=gone))
    np.testing.assert_allclose(fewer.table.p_value, p_of(LOGGED.drop(columns=gone)), rtol=1e-4)


@pytest.mark.parametrize(
    "text",
    ["0.003\nNA\n0.2\n", "0.003 NA 0.2", "0.003,,0.2", "c(0.003, NA, 0.2)", "[0.003, nan, 0.2]"],
)
def test_a_bare_list(text, tmp_path):
    (tmp_path / "list.txt").write_text(text)
    assert answer("analyze", tmp_path / "list.txt")["adjusted_p"] == [0.006, None, 0.2]
