r"""Tell notation, which may be typed, from an equation, which must come from SymPy.

Notation is a symbol with its accents, indices and arguments, such as $N(\tilde d_1)$; a ratio or a
list of those; a number or an interval; or a case, which sets a symbol against a number: $\rho < 0$.
"""

import re
from collections.abc import Iterator

_MATH = re.compile(
    r"\$\$(.+?)\$\$|(?<!\\)\$(.+?)(?<!\\)\$|\\\((.+?)\\\)|\{math\}`(.+?)`", re.DOTALL
)
_CODE = re.compile(r"(?<!\{math\})`[^`]*`")
_BARE = re.compile(r"\\begin\{.*|\S*[\w)] ?[=<>≤≥≈] ?[-−]?[^\W\d]\w{0,3} ?[-+−*/^] ?\S+")
_RELATION = r"(?:=|<|>|\\(?:leq?|geq?|neq?|approx|to|in|ll|gg)(?![a-zA-Z]))"
_DECORATION = (
    r"\\(?:tilde|hat|bar|dot|widetilde|widehat|overline|mathbb|mathcal|mathbf|left|right|"
    r"partial|ln|quad)(?![a-zA-Z])|\\[,;! ]"
)
_OPERATORS = r"\\(?:sqrt|int|sum|prod|times|exp|pm|mp|lim|cdot(?=[^)])|propto|sim)(?![a-zA-Z])"
_NUMBER = r"(?:[-+]|\\pm)?(?:\d[\d.,]*(?:/\d+)?(?:\\%)?|\\infty)"


def typed_equations(text: str) -> Iterator[tuple[int, str]]:
    """Each equation typed into this prose, with its offset."""
    text = _CODE.sub(lambda code: re.sub(r"[^\n]", " ", code[0]), text)
    for found in _MATH.finditer(text):
        if not is_notation(next(filter(None, found.groups()))):
            yield found.start(), " ".join(found[0].split())
    for found in _BARE.finditer(_MATH.sub(lambda math: " " * len(math[0]), text)):
        yield found.start(), found[0]


def is_notation(tex: str) -> bool:
    """Whether this TeX only names something."""
    # Words count as a symbol, and may stand before another: "\text{drift of } S".
    if any(re.search(r"[=+<>]", words) for words in re.findall(r"\\text\w*\{([^{}]*)\}", tex)):
        return False
    tex = re.sub(r"\\(?:text\w*|mathrm|operatorname)\{[^{}]*\}", "§", tex)
    tex = re.sub(
        r"\\[dt]?frac\{((?:[^{}]|\{[^{}]*\})*)\}\{((?:[^{}]|\{[^{}]*\})*)\}", r"\1/\2", tex
    )
    tex = re.sub(r"\\partial(\^\d)?|\\ln(?![a-z])", "§", tex)
    tex = re.sub(r"\\Delta ?(?=[a-zA-Z])", "d", re.sub(_DECORATION, " ", tex))
    if re.search(_OPERATORS, tex) and not re.search(r"\\pm ?\d", tex):
        return False
    # An index names; an exponent may too, unless there is arithmetic in it or it is e's.
    tex = re.sub(r"_(?:\{(?:[^{}]|\{[^{}]*\})*\}|\\[a-zA-Z]+|.)", "", tex)
    tex = re.sub(r"(?<!\be)\^(?:\{(?:[-+]|[^{}/+-]*)\}|\\[a-zA-Z]+|[^{])|'", "", tex)
    tex = re.sub(_RELATION, "=", tex)
    tex = re.sub(r"\\(?!infty|pm)[a-zA-Z]+", "x", tex)
    tex = re.sub(r"[\s{}|]", "", tex.replace(r"\mid", ","))
    number, symbol = _NUMBER, r"§*(?:d?[a-zA-Z]|§)§*"
    for _ in range(3):
        arguments = (
            rf"[(\[](?:{symbol}|{number})(?:[,;/]?(?:(?<=[,;/])(?:{symbol}|{number})))*[)\]]"
        )
        tex = re.sub(rf"(?:{symbol})?{arguments}", "x", tex)
    name = rf"(?:{symbol})+" if "§" in tex else symbol
    name = rf"{name}(?:/{name})?"
    case = rf"(?:{number}=)?{name}(?:={name})*=(?:{number})|{name}"
    return re.fullmatch(rf"(?:{case}|{number})(?:,(?:{case}|{number}))*", tex) is not None
