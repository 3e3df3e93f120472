"""What a column holds, going by the names that analysis programs and people give it."""

import re
from collections.abc import Iterable, Mapping
from enum import Enum
from functools import lru_cache


class Role(Enum):
    P = "a raw p-value"
    LOG_P = "the logarithm of a p-value"
    ADJUSTED = "an adjusted p-value"
    SIDE_P = "the p-value of a quality check"
    EFFECT = "an effect"
    RATIO = "an effect as a ratio"
    STATISTIC = "a test statistic"
    FITTED = "a result of the fit, or a summary of one group"
    ABUNDANCE = "an overall abundance"
    FREQUENCY = "an allele frequency"
    SIZE = "a number of observations"
    ID = "an identifier"
    ANNOTATION = "an annotation"
    COMPARISON = "the name of a comparison"


# These cannot be computed without knowing which sample is in which group.
FROM_LABELS = frozenset(
    {Role.P, Role.LOG_P, Role.ADJUSTED, Role.EFFECT, Role.RATIO, Role.STATISTIC, Role.FITTED}
)

# Where a feature lies says nothing of its power, so these are never suggested as a filter.
PLACES = frozenset(
    {"chr", "chrom", "chromosome", "seqnames", "bp", "pos", "position", "genpos", "ps", "cm"}
    | {"basepairlocation", "start", "end", "stop", "strand", "startposition", "endposition"}
    | {"chromstart", "chromend"}
)

# Whole names, as `key` spells them. Within a role, the earlier name is preferred.
_NAMES = {
    Role.P: """pboltlmm pboltlmminf pvalue pval pvalues pvals p rawp praw rawpvalue unadj
        unadjustedp unadjustedpvalue uncorrectedp nominalp nompval pnominal pvalnominal pwald plrt
        pscore prt prz prf prchi prchisq plinreg emp1 punc probt probf probz probchisq
        sig2tailed""",
    Role.LOG_P: "log10p logp lp mlog10p mlogp neglog10p neglogp nlog10p minuslog10p",
    Role.ADJUSTED: "padj fdr q qvalue qval svalue lfsr lfdr emp2 by",
    Role.SIDE_P: "hetpval hetp phet hwe hwep phwe pvaluena",
    Role.EFFECT: """log2foldchange logfc log2fc avglog2fc avglogfc logfoldchanges logfoldchange
        lfc log2ratio logratio beta effect effectsize estimate logor logodds es slope coef
        coefficient avgdiff meandiff difference diff dm est""",
    Role.RATIO: "or oddsratio hr hazardratio foldchange fc ratio",
    Role.STATISTIC: """stat statistic t tstatistic tvalue z zscore zstat zvalue tstat waldstat
        teststat torfstat zorfstat f fstat fvalue lr chisq chi2 chisqboltlmm chisqboltlmminf
        chisqlinreg scores""",
    Role.FITTED: """b lods lfcse se sebeta stderr stderror standarderror logorse r2 l95 u95 cil
        cir cilower ciupper df pct1 pct2 pctnzgroup pctnzreference basemeana basemeanb value1 value2
        fa fu ca cu myauc auc power var varstar dispersion significant rank nes mu1 mu2
        diffse log2err conflow confhigh""",
    Role.ABUNDANCE: """basemean logcpm aveexpr avelogcpm amean aveexp avgexpr avgexp meanexpr
        meanexpression averageexpression meanobs meancount meancounts logconc log2cpm
        overallmean mean""",
    Role.FREQUENCY: """maf minorallelefrequency a1freq eaf effectallelefrequency afallele2 af
        freq1 freq frq altfreq altfreqs a1frq af1 allelefrequency allelefreq frequency aaf raf""",
    Role.SIZE: "n nmiss obsct samplesize ntotal neff mac acallele2",
    Role.ID: """id featureid feature geneid ensemblgeneid ensemblid ensembl idref probeid probesetid
        probeset probe transcriptid targetid testid trackingid rsid snp snpid markername markerid
        marker variantid variant rs rownames gene genes names name genename genesymbol symbol
        proteinid proteinids protein accession term pathway proteingroup proteingroups taxon
        metabolite compound""",
    Role.ANNOTATION: """chr chrom chromosome seqnames bp pos position genpos basepairlocation ps cm
        start end stop strand length width genelength effectivelength transcriptlength description
        allele0 allele1 allele2 a0 a1 a2 ref alt biotype
        genebiotype genetype gc gccontent gweight startposition endposition chromstart chromend
        mz mzmed mzmin mzmax rowmz rt rtmed rtmin rtmax retentiontime rowretentiontime npeaks mass
        mw molecularweight charge""",
    Role.COMPARISON: """cluster contrast comparison group celltype test phenotype trait pheno
        tissue""",
}
_WHOLE = {
    name: (role, place)
    for role, names in _NAMES.items()
    for place, name in enumerate(names.split())
}

# Parts of longer names, such as "KO_vs_WT.pvalue", tried in this order on the spaced words.
_P = r"p ?val(ue)?s?\d*"
_GROUP = (
    r"cases?|controls?|ctrls?|(un)?treated|treatment|(un)?affected|wt|ko|mutant|tumou?r|normal"
    r"|group ?\w+"
)
_SUMMARY = r"(base )?mean|avg|average|median|ave expr|af|maf|(a1)?fre?q|pct"
_PARTS = [
    (role, re.compile(rf"\b({pattern})\b"))
    for role, pattern in (
        (Role.P, rf"(non|not|un) (adjusted|corrected) (p|{_P})|(p|{_P}) not (adjusted|corrected)"),
        (
            Role.ADJUSTED,
            r"p?adj(ust(ed)?)?(p|pval|pvalue)?|fdr|q ?val(ue)?s?|bonf(erroni)?|fwer?|sidak"
            r"|benjamini|hochberg|hommel|yekutieli|storey|(?<!not )corrected"
            r"|(holm|bh|by|corr) p\w*|p(val\w*| \w+)? (holm|bh|by|corr)",
        ),
        (Role.SIDE_P, rf"(het|heterogeneity|hwe) (p|{_P})|(p|{_P}) (het|heterogeneity|hwe)"),
        (Role.SIDE_P, rf"detection ?(p|{_P})"),
        (Role.FITTED, rf"(ln|log ?2) (p|{_P})"),  # logarithms that are not converted
        (Role.LOG_P, rf"(neg|minus|m|n)?log ?(10)? (\w+ )*(p|{_P})|(neg|m|n)?log(10)?{_P}"),
        (Role.LOG_P, rf"(p|{_P}) (neg |minus )?log ?10"),
        (Role.P, rf"{_P}|raw p"),
        (Role.FITTED, r"abs(olute)? (\w+ )?log ?2? ?(fc|fold|ratio)"),
        (Role.FITTED, rf"(lfc|slope|beta) ?se|std ?err(or)?|({_SUMMARY}) ({_GROUP})"),
        (Role.FITTED, rf"({_GROUP}) ({_SUMMARY})"),
        (Role.FITTED, r"(case|ctrl) (ct|hom|het)$|frq [au] \d+"),
        (Role.EFFECT, r"log ?2? ?(fc|fold( ?changes?)?|ratio)|lfc|effect size|difference"),
        (Role.EFFECT, r"(ratio|fold change) log ?2"),
        (Role.RATIO, r"fold ?change|odds ratio|hazard ratio|abundance ratio"),
        (Role.STATISTIC, r"stat|statistics?|z score"),
        (Role.ABUNDANCE, r"base ?mean$|ave ?expr$|log ?cpm$"),
        (Role.ID, r"entrez\w*"),
    )
]
_PUNCTUATION = re.compile(r"[\W_]+")
_ANY_PART = re.compile("|".join(part.pattern for _, part in _PARTS))


def key(name: object) -> str:
    """A name without its letter case, spaces and punctuation."""
    return _PUNCTUATION.sub("", str(name).casefold())


def spaced(name: str) -> str:
    """A name as its words in lower case, with one space between them."""
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"[^\W_]+", apart.casefold()))


@lru_cache(maxsize=2**16)
def _look_up(name: str) -> tuple[Role | None, int]:
    if key(name) in _WHOLE:
        return _WHOLE[key(name)]
    if re.match(r"(p|pr|prob) ?\(?> ?\|?(t|z|f|chi)", name.casefold()):  # P>|t|, Prob > F
        return Role.P, len(_WHOLE)
    words = spaced(name)
    if not _ANY_PART.search(words):
        return None, len(_WHOLE)
    return next((role for role, part in _PARTS if part.search(words)), None), len(_WHOLE)


def role_of(name: object) -> Role | None:
    return _look_up(str(name))[0]


def preference(name: str) -> int:
    """Lower for the more usual names of a role."""
    return _look_up(name)[1]


def named_for(role: Role, names: Iterable[str]) -> list[str]:
    """Those of `names` that have this role, the most usual first."""
    found = [name for name in names if role_of(name) is role]
    return sorted(found, key=lambda name: preference(str(name)))


class ColumnRoles:
    """The roles in one table: those `given` by its producer or its layout, or else by name."""

    def __init__(self, given: Mapping[str, Role] | None = None) -> None:
        self.given = dict(given or {})

    def of(self, name: str) -> Role | None:
        return self.given.get(name) or role_of(name)

    def named(self, role: Role, names: Iterable[str]) -> list[str]:
        """Those of `names` that have this role, the given ones first and in their order."""
        names = dict.fromkeys(names)
        given = [name for name, its in self.given.items() if its is role and name in names]
        return given + named_for(role, (name for name in names if name not in self.given))
