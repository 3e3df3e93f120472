"""Comparisons side by side: in `p_groupB` and `lfc_groupB`, the term is `groupB`."""

import re
from collections.abc import Sequence

from mtdash.data.vocabulary import FROM_LABELS, ColumnRoles, Role, preference, role_of, spaced

Term = tuple[str, ...]

# The name of a test is no term: `wald-p-value` and `p-value` share one effect.
_METHOD = re.compile(
    r"\b((student|welch)( s)?|t ?test|test|wald|lrt|anova|wilcox\w*|perm\w*|emp\w*|raw|nominal"
    r"|unadjusted|uncorrected|individual)\b"
)
_P = re.compile(r"\b((neg |minus |m|n)?log ?(10)? ?)?p ?val(ue)?s?(?=\d|\b)|\bpr [tzf]\b")
_LONE_P = re.compile(r"^((neg |minus |m|n)?log ?(10)? ?)?p\b|\b(log ?(10)? ?)?p$")
_LOG = re.compile(r"^(neg |minus )?log ?(10)?\b|\babundance ratio\b")
_FIT = re.compile(
    r"\b(log ?2? ?(fc|fold|ratio)?|l?fc|fold|(fold)?changes?|ratio|abundance|avg|mean|odds"
    r"|hazard|effect|size|diff(erence)?|std|err(or)?|se"
    r"|p?adj(usted)?|p|q|p?val(ue)?s?|qval(ue)?|fdr|bh|stat(istic)?|score)\b"
)


def has_lone_p(name: str) -> bool:
    """`p_week1` or `week1.p`, but not the replicate `P_1`."""
    rest, found = _LONE_P.subn("", spaced(name), count=1)
    return bool(found and re.search(r"[^\W\d]", re.sub(r"\b(rep(licate)?|r)(?=\d|\b)", "", rest)))


def term_of(p_column: str) -> Term:
    words, found = _P.subn(" ", spaced(p_column), count=1)
    words = words if found else _LONE_P.sub(" ", words, count=1)
    return tuple(_METHOD.sub(" ", _LOG.sub(" ", words.strip())).split())


class Terms:
    """Which term each column belongs to, and what it holds."""

    def __init__(self, p_columns: Sequence[str], names: Sequence[str], roles: ColumnRoles) -> None:
        self.of_column: dict[str, Term] = {name: term_of(name) for name in p_columns}
        self.unknown: list[str] = []  # those whose name has a term, and otherwise says nothing
        terms = sorted(set(self.of_column.values()) - {()}, key=len, reverse=True)
        found: list[tuple[int, str, Role]] = []
        for name in names if terms else ():
            if name in self.of_column:
                continue
            words = spaced(name).split()
            stems = ((term, _without(words, term)) for term in terms)
            term, stem = next(((term, stem) for term, stem in stems if stem), ((), ""))
            role = role_of(_METHOD.sub("", stem)) or role_of(stem) if stem else None
            # logFC_KO_24h is not of the term KO.
            if not term or (" " in stem and role in FROM_LABELS and not _is_all_fit(stem)):
                continue
            self.of_column[name] = term
            if role is None and roles.of(name) is None:
                self.unknown.append(name)
            if name not in roles.given and role not in (Role.ID, Role.COMPARISON, Role.P):
                found.append((preference(stem), name, roles.of(name) or role or Role.FITTED))
        self.roles = {name: role for _, name, role in sorted(found, key=lambda each: each[0])}

    def own(self, p_column: str, names: Sequence[str]) -> list[str]:
        """Those of `names` that are of this p-value's term."""
        term = self.of_column.get(p_column, ())
        return [name for name in names if term and self.of_column.get(name) == term]

    def of_others(self, p_column: str) -> set[str]:
        own = self.of_column.get(p_column, ())
        return {name for name, term in self.of_column.items() if term and term != own}


def _without(words: list[str], term: Term) -> str:
    """The words around the term, or "" if it is not among them."""
    last = len(words) - len(term)
    for start in (last, *range(last)):
        if start >= 0 and tuple(words[start : start + len(term)]) == term:
            return " ".join(words[:start] + words[start + len(term) :])
    return ""


def _is_all_fit(stem: str) -> bool:
    words = _METHOD.sub(" ", stem)
    return len(words.split()) < 2 or not _FIT.sub("", words).strip()
