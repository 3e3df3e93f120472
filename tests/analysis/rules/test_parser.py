import numpy as np
import pytest

from mtdash import InputError
from mtdash.analysis.rules.parser import parse


@pytest.mark.parametrize(
    ("text", "canonical"),
    [
        ("CPM≥1 in 3 Samples", "cpm >= 1 in 3 samples"),
        ("cpm > .50 in at least 1 sample", "cpm > 0.5 in 1 sample"),
        ("counts >= 1e1 in 25 % of the samples", "count >= 10 in 25% of samples"),
        ("value ≤ −2 in all samples", "value <= -2 in 100% of samples"),
        ("count>=10 in 2 samples per group", "count >= 10 in 2 samples of each group"),
        ("Detected in 70% of samples in at least one group", "detected in 70% of any group"),
        ("detected in 2 of each group", "detected in 2 samples of each group"),
        ("filterByExpr", "edgeR"),
        ("biotype = protein_coding", "biotype == protein_coding"),
        ("type == protein coding", 'type == "protein coding"'),
        ("chromosome ≠ 'MT'", "chromosome != MT"),
        ("chr NOT IN [X, 'Y', X]", "chr not in (X, Y)"),
        ("Razor + unique peptides >= 2", '"Razor + unique peptides" >= 2'),
        ("Mol. weight [kDa] < 50", '"Mol. weight [kDa]" < 50'),
        ("`P>|t|` < 0.05", '"P>|t|" < 0.05'),
        ("size in kb and more > 1", '"size in kb and more" > 1'),
        ("|log2FC| > 1", "abs(log2FC) > 1"),
        ("detected peptides >= 2", '"detected peptides" >= 2'),
        ('note != "say ""no"" and go"', 'note != "say ""no"" and go"'),
        ("MAF >= 1% and INFO >= 0.8; edgeR", "MAF >= 1% and INFO >= 0.8 and edgeR"),
    ],
)
def test_each_wording_has_one_canonical_text(text, canonical):
    assert " and ".join(map(str, parse(text))) == canonical
    assert " and ".join(map(str, parse(canonical))) == canonical


@pytest.mark.parametrize(
    ("text", "place", "right"),
    [
        ("cpm => 1 in 3 samples", "character 5", "cpm >= 1 in 3 samples"),
        ("cpm >= 1 in 3 sampels", "character 15", "cpm >= 1 in 3 samples"),
        ("cpm >= 1 in 3", "its end", "cpm >= 1 in 3 samples"),
        ("cmp >= 2 in 4 samples", "character 10", "cpm >= 2 in 4 samples"),
        ("cpm >= 1 in 2.5 samples", "character 13", "cpm >= 1 in 2 samples"),
        ("1 CPM in 3 samples", "character 1", "cpm >= 1 in 3 samples"),
        ("seen in 70% of one group", "character 1", "detected in 70% of any group"),
        ("detected in 0.7 of samples", "character 13", "detected in 70% of samples"),
        ("detected in 170% of samples", "character 13", "detected in 100% of samples"),
        ("detected in 2 samples of some groups", "character 23", "in 2 samples of each group"),
        ("INFO >= 0,8", "character 9", "INFO >= 0.8"),
        ("total >= 1,000", "character 10", "total >= 1000"),
        ("total >= ten", "character 10", "total >= 1"),
        ("total >= 1e999", "character 10", "total >= 1"),
        ("10 <= total", "character 1", "total >= 10"),
        ("total >= 10 reads", "character 13", "total >= 10"),
        ("a == b or a == c", "character 8", " in ("),
        ("edgr", "character 1", "edgeR"),
        ("type == 'open", "character 9", '"'),
    ],
)
def test_a_bad_rule_is_refused_with_its_place_and_the_nearest_wording(text, place, right):
    with pytest.raises(InputError, match=f"at {place}") as refusal:
        parse(text)
    assert right in str(refusal.value).partition("Try: ")[2]


def test_any_text_is_refused_or_read_the_same_from_its_canonical_form():
    parts = "cpm detected in of any each group samples 3 0.5 % >= == != < ( ) , ' \" and not | x é"
    words, rng, n_read = [*parts.split(), "abs(", "__import__", "\n"], np.random.default_rng(0), 0
    for _ in range(4000):
        text = " ".join(rng.choice(words, rng.integers(1, 7)))
        try:
            rules = parse(text)
        except InputError:
            continue
        n_read += 1
        assert [str(parse(str(rule))[0]) for rule in rules] == list(map(str, rules))
    assert n_read > 100
