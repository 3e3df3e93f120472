"""Read a formula as R would. formulaic expands its terms, and is never asked to evaluate one."""

import ast
import re
from dataclasses import dataclass
from functools import lru_cache
from math import prod
from typing import Any

from mtdash.data.quoting import quoted
from mtdash.errors import InputError

MOST_CHARACTERS = 1000
MOST_TERMS = 128
MOST_EXPANDED = 5000  # terms before the repeated ones are dropped

_PLAIN = r"[^\W\d][\w.]*"
_TOKEN = re.compile(
    rf"\s+|%in%|(?P<quoted>`[^`]+`)|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?![\w.])"
    rf"|(?P<name>{_PLAIN})(?P<own>\s*[(=])?|[-+*/:^(),]"
)
_TRUTHS = {"TRUE": "True", "True": "True", "FALSE": "False", "False": "False"}
_PLACEHOLDER = re.compile(r"\bv(\d+)\b")


@dataclass(frozen=True)
class Expression:
    """A column of the sheet, or a transform of some, such as `log(dose + 1)`."""

    code: str  # with v0, v1, … in place of `names`
    names: tuple[str, ...]

    @property
    def tree(self) -> ast.expr:
        return ast.parse(self.code, mode="eval").body

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.names[int(at)] for at in _PLACEHOLDER.findall(self.code)))

    @property
    def is_bare(self) -> bool:
        return bool(_PLACEHOLDER.fullmatch(self.code))

    @property
    def label(self) -> str:
        """A wrapper that only says how a column is read, as C(batch) does, is left out."""
        if re.fullmatch(r"v\d+|f_(C|I|factor|as_factor|as_numeric)\(v\d+\)", self.code):
            return self.columns[0]
        code = re.sub(r"\bf_(\w+)", lambda found: found[1].replace("_", "."), self.code)
        code = code.replace(" ** ", "^")
        return _PLACEHOLDER.sub(lambda found: spelt(self.names[int(found[1])]), code)


@dataclass(frozen=True)
class Formula:
    text: str
    terms: tuple[tuple[Expression, ...], ...]  # main effects first, then interactions
    intercept: bool

    @property
    def expressions(self) -> tuple[Expression, ...]:
        return tuple(dict.fromkeys(each for term in self.terms for each in term))

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for each in self.expressions for name in each.columns))


def spelt(name: str) -> str:
    """A column's name as a formula takes it."""
    return name if re.fullmatch(_PLAIN, name) and name not in _TRUTHS else f"`{name}`"


def parse(text: object) -> Formula:
    if not isinstance(text, str):
        raise InputError('design takes a formula as text, such as "~ batch + condition".')
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"The design is longer than {MOST_CHARACTERS:,} characters.")
    return _parse(text.strip())


@lru_cache(maxsize=64)
def _parse(text: str) -> Formula:
    from formulaic.errors import FormulaicError
    from formulaic.parser import DefaultFormulaParser

    right = text.removeprefix("~").strip()
    code, names = _masked(right, text)
    parser = DefaultFormulaParser(feature_flags=set())
    too_many = InputError(f"The design {quoted(text)} has more than {MOST_TERMS} terms.")
    try:
        if _most_terms(parser.get_ast(code)) > MOST_EXPANDED:
            raise too_many
        found = [[factor.expr for factor in term.factors] for term in parser.get_terms(code).root]
    except InputError:
        raise
    except (FormulaicError, SyntaxError, ValueError, TypeError, RecursionError, StopIteration):
        raise _unreadable(text, "join columns by +, * or :, and close every bracket") from None
    terms = [tuple(Expression(x, names) for x in term) for term in found if term != ["1"]]
    if not terms or not all(each.columns for term in terms for each in term):
        raise _unreadable(text, "each term must name a column of the sample sheet")
    if len(terms) > MOST_TERMS:
        raise too_many
    return Formula(f"~ {right}", tuple(sorted(terms, key=len)), ["1"] in found)


def _masked(right: str, text: str) -> tuple[str, tuple[str, ...]]:
    """With every name replaced, so that no text of the user's can be taken for anything else."""
    right, at = re.sub(r"\bsplines::", "", right), 0
    parts: list[str] = []
    names: dict[str, int] = {}
    while at < len(right):
        token = _TOKEN.match(right, at)
        if token is None:
            raise _unreadable(text, _about(right[at]))
        name, at = token["name"], token.end()
        if token["own"]:  # of a function, or of its argument
            parts.append(f"f_{name.replace('.', '_')}{token['own'].strip()}")
        elif name in _TRUTHS:
            parts.append(_TRUTHS[name])
        elif name or token["quoted"]:
            parts.append(f" v{names.setdefault(name or token['quoted'][1:-1], len(names))} ")
        else:
            parts.append(" " if token[0].isspace() else token[0].replace("^", "**"))
    return "".join(parts), tuple(names)


def _about(character: str) -> str:
    if character == "~":
        return "leave out the left side, since every feature is the response"
    if character == "|":
        return 'for a random effect, name the subject (--subject) and set repeats to "correlated"'
    return f"{quoted(character)} has no meaning there; put an unusual name in `backquotes`"


def _unreadable(text: str, reason: str) -> InputError:
    return InputError(f"The design {quoted(text)} cannot be read: {reason}.")


def _most_terms(node: Any) -> int:
    """A bound, found without expanding anything."""
    if not hasattr(node, "operator"):
        return 1
    sizes, symbol = [_most_terms(part) for part in node.args], node.operator.symbol
    if symbol == "**":
        power = getattr(node.args[1], "token", "")
        most = sizes[0] ** int(power) if power in tuple("123456") else MOST_EXPANDED + 1
    elif symbol == "*":
        most = prod(sizes) + sum(sizes)
    else:
        most = prod(sizes) if symbol == ":" else sum(sizes)
    return min(most, MOST_EXPANDED + 1)
