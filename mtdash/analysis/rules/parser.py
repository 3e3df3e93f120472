"""Text to rules. It is only ever matched against patterns, and never run."""

import re
from dataclasses import replace
from difflib import get_close_matches
from functools import lru_cache
from math import isfinite
from typing import NoReturn

from mtdash.analysis.rules.rule import EDGER, EQUALITIES, LEVELS, Quorum, Rule, Scope, number_text
from mtdash.errors import InputError

LONGEST = 2000
EXAMPLES = "cpm >= 1 in 3 samples; detected in 70% of any group; total >= 10; INFO >= 0.8; edgeR"

_OPERATORS = {"≥": ">=", "⩾": ">=", "≤": "<=", "⩽": "<=", "≠": "!=", "<>": "!=", "=": "=="}
_SLIPS = {"=>": ">=", "=<": "<=", "=!": "!=", "===": "==", "!==": "!=", ">>": ">", "<<": "<"}
_SIGNS = "<>=!≥⩾≤⩽≠"
_OPERATOR = rf"[{_SIGNS}]+"
_NUMBER = r"[-+−]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+−]?[0-9]+)?"
_QUOTED = r""""(?:[^"]|"")*"|'(?:[^']|'')*'|`[^`]*`|“[^”]*”|‘[^’]*’"""
_QUOTES = "\"'`“‘"
_AND = r"and\b|&&?|;"
_OR = r"or\b|\|\|?"
_LIST = r"(?:not\s+)?in\s*(?=[(\[])"
_BARE_NAME = rf"(?:(?!\s{_LIST})[^{_SIGNS}])+"
_BARE_VALUE = rf"(?:(?!\s(?:and|or|\|\|?)(?:\s|$))[^{_SIGNS}&;])+"
_PLURALS = {"counts": "count", "values": "value", "cpms": "cpm"}


@lru_cache(maxsize=1024)
def parse(text: str) -> tuple[Rule, ...]:
    """One rule, or several joined by "and". Names are not yet looked up in any data."""
    if len(text) > LONGEST:
        raise InputError(f"A rule can have {LONGEST:,} characters, and this one has {len(text):,}.")
    if not text.strip():
        raise InputError(f"The rule is empty. Rules read like these: {EXAMPLES}.")
    return _RuleReader(text).rules()


class _RuleReader:
    def __init__(self, text: str) -> None:
        self._text, self._at = text, 0
        self._start = 0  # of what was last looked for

    def rules(self) -> tuple[Rule, ...]:
        rules = [self._rule()]
        while not self._ended():
            if self._take(_OR):
                self._fail(
                    "rules cannot be joined by 'or', as a row must pass them all",
                    "biotype in (protein_coding, lncRNA)",
                )
            if not self._take(_AND):
                self._fail("the rule was complete before this", str(rules[-1]))
            rules.append(self._rule())
        return tuple(rules)

    def _rule(self) -> Rule:
        if self._take(rf"(?:edger|filterbyexpr)(?=\s*(?:$|{_AND}|{_OR}))"):
            return EDGER
        if self._take(rf"detected\b(?![^{_SIGNS}]*[{_SIGNS}])|detected(?=\s+in\s+[^\s(\[])"):
            return self._with_quorum(Rule("detected", quorum=Quorum(70, percent=True)))
        rule = self._subject()
        if listed := self._take(_LIST):
            negated = listed.casefold().startswith("not")
            return replace(rule, operator="!=" if negated else "==", values=self._values(rule))
        rule = replace(rule, operator=self._operator(rule))
        level = _PLURALS.get(rule.name.casefold(), rule.name.casefold())
        counted = re.match(rf"\s*{_NUMBER}\s+in\b", self._text[self._at :], re.I)
        if counted and level in LEVELS and not (rule.in_quotes or rule.absolute):
            cut = self._number(rule)
            return self._with_quorum(Rule("level", level, rule.operator, cut, quorum=Quorum(3)))
        if rule.operator in EQUALITIES and not counted:
            return replace(rule, values=(self._value(rule, _BARE_VALUE),))
        rule = replace(rule, cut=self._number(rule), percent=bool(self._take("%")))
        if self._take(r"in\b"):
            nearest = get_close_matches(level, LEVELS, 1, 0.5) or ["value"]
            right = Rule("level", nearest[0], rule.operator, rule.cut, quorum=Quorum(3))
            self._fail("only cpm, count and value are counted in samples", self._tried(right))
        return rule

    def _subject(self) -> Rule:
        begin = self._at
        inner = rf"\s*(?:{_QUOTED}|[^{_SIGNS}|]+)\s*"
        if found := self._take(rf"(?:abs\s*\({inner}\)|\|{inner}\|)(?=\s*[{_SIGNS}])"):
            name = found[found.index("(") + 1 : -1] if found[0] != "|" else found[1:-1]
            quoted = re.fullmatch(_QUOTED, name := name.strip())
            name = _unquoted(name) if quoted else name
            return Rule("name", name, absolute=True, in_quotes=bool(quoted))
        if (quoted_name := self._quoted()) is not None:
            return Rule("name", quoted_name, in_quotes=True)
        name = (self._take(_BARE_NAME) or "").strip()
        if not name:
            self._fail("a statistic or a column must come first", "total >= 10")
        if self._ended():
            self._start = begin + len(self._text[begin:]) - len(self._text[begin:].lstrip())
            self._fail("this has no comparison, such as >=", _nearest_whole(name))
        if re.fullmatch(_NUMBER, name, re.I):
            turned = re.fullmatch(rf"\s*({_OPERATOR})\s*([^{_SIGNS}]+)", self._text[self._at :])
            if turned and not re.fullmatch(_NUMBER, turned[2].strip(), re.I):
                mirror = _OPERATORS.get(turned[1], turned[1]).translate(str.maketrans("<>", "><"))
                self._start = begin
                self._fail("the name must come first", f"{turned[2].strip()} {mirror} {name}")
        return Rule("name", name)

    def _operator(self, rule: Rule) -> str:
        found = self._take(_OPERATOR) or ""
        operator = _OPERATORS.get(found, found)
        if operator not in (">=", ">", "<=", "<", *EQUALITIES):
            name = str(rule).rpartition(" >= ")[0]
            right = f"{name} {_SLIPS.get(found, '>=')} {self._text[self._at :].strip() or 1}"
            self._fail("the comparison must be one of >=, >, <=, <, == and !=", right)
        return operator

    def _number(self, rule: Rule) -> float:
        if comma := self._take(r"[0-9]+(?:,[0-9]+)+"):
            thousands = re.fullmatch(r"[1-9][0-9]{0,2}(,[0-9]{3})+", comma)
            right = comma.replace(",", "" if thousands else ".")
            mended = self._text[: self._start] + right + self._text[self._at :]
            self._fail("a number has a decimal point and no commas", mended.strip())
        found = self._take(rf"{_NUMBER}(?![\w.])")
        number = float(found.replace("−", "-")) if found else float("nan")
        if not isfinite(number):
            self._fail(f"a number must follow {rule.operator}", str(replace(rule, cut=1)))
        return number

    def _values(self, rule: Rule) -> tuple[str, ...]:
        self._take(r"[(\[]")
        values = [self._value(rule, r"[^,()\[\]]+")]
        while self._take(","):
            values.append(self._value(rule, r"[^,()\[\]]+"))
        if not self._take(r"[)\]]"):
            whole = replace(rule, operator="==", values=tuple(values))
            self._fail("the list must end with a bracket", str(whole))
        return tuple(dict.fromkeys(values))

    def _value(self, rule: Rule, bare: str) -> str:
        if (quoted := self._quoted()) is not None:
            return quoted
        if not (value := (self._take(bare) or "").strip()):
            self._fail("a value is missing", str(replace(rule, operator="==", values=("1",))))
        return value

    def _quoted(self) -> str | None:
        if found := self._take(_QUOTED):
            return _unquoted(found)
        if self._take(f"[{_QUOTES}]"):
            self._fail("this quotation mark is never closed", '"Unique peptides" >= 2')
        return None

    def _with_quorum(self, rule: Rule) -> Rule:
        """`rule` holds the quorum that an error suggests where nothing better is known."""
        rest = self._text[self._at :]
        right = str(replace(rule, quorum=_nearest_quorum(rest) or rule.quorum))
        if not self._take(r"in\b"):
            self._fail("'in' and a number of samples must follow", right)
        self._take(r"at\s+least\b|>=|≥")
        if self._take(r"(?:all|every)\b"):
            number, percent = 100.0, True
        else:
            found, place = self._take(_NUMBER), self._start
            if not found:
                self._fail("a number or a percentage of samples must follow 'in'", right)
            number, percent = float(found.replace("−", "-")), bool(self._take(r"%|percent\b"))
            self._start = place
            if percent and not 0 < number <= 100:
                self._fail("a percentage must be above 0 and at most 100", right)
            if not percent and not (1 <= number < 1e9 and number % 1 == 0):
                self._fail("a number of samples must be a whole number, 1 or more", right)
        said = self._take(r"(?:of\s+)?(?:(?:the|all)\s+)?(?:samples?|libraries|replicates?)\b")
        scope: Scope = "all"
        if self._take(r"(?:(?:of|in)\s+(?:each|every|all|both)|per)\s+groups?\b"):
            scope = "each"
        elif self._take(r"(?:of|in)\s+(?:any(?:\s+one)?|either|(?:at\s+least\s+)?one)\s+group\b"):
            scope = "any"
        elif not (said or percent) or not (self._ended() or self._sees(f"{_AND}|{_OR}")):
            self._fail("it must end in 'samples', 'of each group' or 'of any group'", right)
        return replace(rule, quorum=Quorum(number, percent, scope))

    def _tried(self, rule: Rule) -> str:
        return str(replace(rule, quorum=_nearest_quorum(self._text[self._at :]) or rule.quorum))

    def _sees(self, pattern: str) -> re.Match[str] | None:
        self._start = len(self._text) - len(self._text[self._at :].lstrip())
        return re.compile(pattern, re.I).match(self._text, self._start)

    def _take(self, pattern: str) -> str | None:
        if found := self._sees(pattern):
            self._at = found.end()
        return found[0] if found else None

    def _ended(self) -> bool:
        return self._sees(r"\Z") is not None

    def _fail(self, problem: str, right: str | None) -> NoReturn:
        rest = " ".join(self._text[self._start :].split())
        place = f"at character {self._start + 1}, '{_short(rest, 20)}'" if rest else "at its end"
        advice = f"Try: {_short(right, 120)}" if right else f"Rules read like these: {EXAMPLES}."
        raise InputError(
            f"The rule '{_short(self._text.strip(), 120)}' cannot be read {place}: {problem}. "
            f"{advice}"
        )


def _short(text: str, most: int) -> str:
    return text if len(text) <= most else text[:most] + "…"


def _unquoted(text: str) -> str:
    return text[1:-1].replace(text[0] * 2, text[0])


def _nearest_quorum(text: str) -> Quorum | None:
    if not (found := re.search(r"([0-9]*\.?[0-9]+)\s*(%?)", text)):
        return None
    number, percent, words = min(float(found[1]), 1e6), bool(found[2]), text.casefold().split()
    if 0 < number < 1 and not percent:
        number, percent = round(100 * number, 10), True
    scope: Scope = "all"
    if get_close_matches("group", words, 1, 0.7) or get_close_matches("condition", words, 1, 0.7):
        scope = "any" if get_close_matches("any", words, 1) or "one" in words else "each"
    return Quorum(max(min(number, 100) if percent else round(number), 1), percent, scope)


def _nearest_whole(text: str) -> str | None:
    """For text with no comparison in it."""
    words = text.split()
    if get_close_matches(text.casefold(), ["edger", "filterbyexpr"], 1, 0.7):
        return str(EDGER)
    number = re.search(rf"(?<![\w.]){_NUMBER}", text, re.I)
    if number is None or not isfinite(cut := float(number[0].replace("−", "-"))):
        return f"{text} >= 1" if len(words) == 1 else None
    before, after = text[: number.start()].split(), text[number.end() :]
    level = next((word.casefold() for word in words if word.casefold() in LEVELS), None)
    if level:
        return str(Rule("level", level, cut=cut, quorum=_nearest_quorum(after) or Quorum(3)))
    if "in" in [word.casefold() for word in before]:
        return str(Rule("detected", quorum=_nearest_quorum(text)))
    return f"{before[0]} >= {number_text(cut)}" if before else None
