"""The papers behind the tests and methods, keyed by their names in the tables."""

import re

_STOREY = (
    "Storey JD, Tibshirani R (2003) Statistical significance for genomewide studies. "
    "PNAS 100:9440–9445."
)
_WESTFALL = "Westfall PH, Young SS (1993) Resampling-Based Multiple Testing. Wiley, New York."
_CROSS_WEIGHTING = (
    "Ignatiadis N, Huber W (2021) Covariate powered cross-weighted multiple testing. "
    "J R Stat Soc B 83:720–751."
)

REFERENCES = {
    "filtering": "Bourgon R, Gentleman R, Huber W (2010) Independent filtering increases "
    "detection power for high-throughput experiments. PNAS 107:9546–9551.",
    "tmm": "Robinson MD, Oshlack A (2010) A scaling normalization method for differential "
    "expression analysis of RNA-seq data. Genome Biology 11:R25.",
    "moderated": "Smyth GK (2004) Linear models and empirical Bayes methods for assessing "
    "differential expression in microarray experiments. Stat Appl Genet Mol Biol 3:3.",
    "treat": "McCarthy DJ, Smyth GK (2009) Testing significance relative to a fold-change "
    "threshold is a TREAT. Bioinformatics 25:765–771.",
    "correlation": "Smyth GK, Michaud J, Scott H (2005) Use of within-array replicate spots for "
    "assessing differential expression in microarray experiments. Bioinformatics 21:2067–2075.",
    "permutation": _STOREY,
    "qvalue": _STOREY,
    "bh": "Benjamini Y, Hochberg Y (1995) Controlling the false discovery rate: a practical and "
    "powerful approach to multiple testing. J R Stat Soc B 57:289–300.",
    "by": "Benjamini Y, Yekutieli D (2001) The control of the false discovery rate in multiple "
    "testing under dependency. Ann Stat 29:1165–1188.",
    "bky": "Benjamini Y, Krieger AM, Yekutieli D (2006) Adaptive linear step-up procedures that "
    "control the false discovery rate. Biometrika 93:491–507.",
    "holm": "Holm S (1979) A simple sequentially rejective multiple test procedure. "
    "Scand J Stat 6:65–70.",
    "hochberg": "Hochberg Y (1988) A sharper Bonferroni procedure for multiple tests of "
    "significance. Biometrika 75:800–802.",
    "sidak": "Šidák Z (1967) Rectangular confidence regions for the means of multivariate normal "
    "distributions. J Am Stat Assoc 62:626–633.",
    "maxt": _WESTFALL,
    "minp": _WESTFALL,
    "ihw": _CROSS_WEIGHTING,
    "ihw-adaptive": _CROSS_WEIGHTING,
    "masking": "Lei L, Fithian W (2018) AdaPT: an interactive procedure for multiple testing with "
    "side information. J R Stat Soc B 80:649–679.",
    "cv": _CROSS_WEIGHTING,
    "null-share": "Storey JD, Taylor JE, Siegmund D (2004) Strong control, conservative point "
    "estimation and simultaneous conservative consistency of false discovery rates: a unified "
    "approach. J R Stat Soc B 66:187–205.",
    "voom": "Law CW, Chen Y, Shi W, Smyth GK (2014) voom: precision weights unlock linear model "
    "analysis tools for RNA-seq read counts. Genome Biology 15:R29.",
    "expression-floor": "Chen Y, Lun ATL, Smyth GK (2016) From reads to genes to pathways: "
    "differential expression analysis of RNA-Seq experiments using Rsubread and the edgeR "
    "quasi-likelihood pipeline. F1000Research 5:1438.",
    "bound": "Goeman JJ, Solari A (2011) Multiple testing for exploratory research. "
    "Stat Sci 26:584–597.",
    "relabelled-bound": "Blanchard G, Neuvial P, Roquain E (2020) Post hoc confidence bounds on "
    "false positives using reference families. Ann Stat 48:1281–1303.",
    "deseq2": "Love MI, Huber W, Anders S (2014) Moderated estimation of fold change and "
    "dispersion for RNA-seq data with DESeq2. Genome Biology 15:550.",
}


class Bibliography:
    """Cites by author and year, which stays right when pasted beside a paper's other citations."""

    def __init__(self) -> None:
        self._cited: set[str] = set()

    @property
    def references(self) -> list[str]:
        return sorted(self._cited)

    def __call__(self, *keys: str, lead: str = "") -> str:
        """Such as " (Holm 1979)"; empty if no key has a paper."""
        return self.add(*(REFERENCES[key] for key in keys if key in REFERENCES), lead=lead)

    def add(self, *references: str, lead: str = "") -> str:
        self._cited.update(references)
        return f" ({lead}{'; '.join(map(_short, references))})" if references else ""


def _short(reference: str) -> str:
    found = re.match(r"(.+?) \((\d{4})\)", reference)
    if found is None:
        return reference.rstrip(".")
    authors, year = found.groups()
    surnames = [author.split()[0] for author in authors.split(", ")]
    if len(surnames) > 2 or "et al" in authors:
        return f"{surnames[0]} et al. {year}"
    return f"{' and '.join(surnames)} {year}"
