"""The papers behind the tests and methods, keyed by their names in the tables."""

_STOREY = (
    "Storey JD, Tibshirani R (2003) Statistical significance for genomewide studies. "
    "PNAS 100:9440–9445."
)
_WESTFALL = "Westfall PH, Young SS (1993) Resampling-Based Multiple Testing. Wiley, New York."

REFERENCES = {
    "filtering": "Bourgon R, Gentleman R, Huber W (2010) Independent filtering increases "
    "detection power for high-throughput experiments. PNAS 107:9546–9551.",
    "tmm": "Robinson MD, Oshlack A (2010) A scaling normalization method for differential "
    "expression analysis of RNA-seq data. Genome Biology 11:R25.",
    "moderated": "Smyth GK (2004) Linear models and empirical Bayes methods for assessing "
    "differential expression in microarray experiments. Stat Appl Genet Mol Biol 3:3.",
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
    "ihw": "Ignatiadis N, Klaus B, Zaugg JB, Huber W (2016) Data-driven hypothesis weighting "
    "increases detection power in genome-scale multiple testing. Nat Methods 13:577–580.",
    "cv": "Ignatiadis N, Huber W (2021) Covariate powered cross-weighted multiple testing. "
    "J R Stat Soc B 83:720–751.",
    "deseq2": "Love MI, Huber W, Anders S (2014) Moderated estimation of fold change and "
    "dispersion for RNA-seq data with DESeq2. Genome Biology 15:550.",
}


class Bibliography:
    """Numbers references in the order in which they are first cited."""

    def __init__(self) -> None:
        self.references: list[str] = []

    def __call__(self, key: str) -> str:
        return self.add(REFERENCES[key])

    def add(self, reference: str) -> str:
        if reference not in self.references:
            self.references.append(reference)
        return f"[{self.references.index(reference) + 1}]"
