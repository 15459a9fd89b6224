"""Cut LaTeX into tokens, and drop those that only affect how it looks."""

import re

TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\d+(?:\.\d+)?|\S", re.DOTALL)
SIZES = re.compile(r"\\(left|right|[bB]igg?[lr]?)$")
SPACING = {r"\,", r"\;", r"\:", r"\!", "\\ ", r"\quad", r"\qquad", "~", "&", r"\\"}
STYLES = {r"\displaystyle", r"\textstyle", r"\limits"}
SYNONYMS = {
    r"\tfrac": r"\frac",
    r"\dfrac": r"\frac",
    r"\tbinom": r"\binom",
    r"\ln": r"\log",
    r"\times": r"\cdot",
}


def tokenise(latex: str) -> list[str]:
    r"""The tokens that carry meaning.

    >>> tokenise(r"\boxed{-} 2 \left( t_{i} \right)")
    ['-', '2', '(', 't', '_', 'i', ')']
    """
    written = [SYNONYMS.get(token, token) for token in TOKEN.findall(latex)]
    tokens = [t for t in written if t not in SPACING | STYLES and not SIZES.match(t)]
    kept: list[str] = []
    while tokens:
        token = tokens.pop(0)
        if token in (r"\boxed", r"\phantom") and tokens[:1] == ["{"]:
            end = closing_brace(tokens)
            inside = tokens[1:end] if token == r"\boxed" else []
            tokens[: end + 1] = inside
        elif token == "{" and tokens[:1] == ["}"]:
            del tokens[0]
        elif token == "{" and kept[-1:] == ["_"] and tokens[1:2] == ["}"]:
            kept.append(tokens[0])
            del tokens[:2]
        else:
            kept.append(token)
    return kept


def closing_brace(tokens: list[str]) -> int:
    """Where the brace at the head of the list is closed."""
    depth = 0
    for place, token in enumerate(tokens):
        depth += (token == "{") - (token == "}")
        if depth == 0:
            return place
    raise ValueError(f"A brace is never closed in {' '.join(tokens)}")


def sides(latex: str) -> list[str]:
    r"""The sides of an equation. An equals sign within braces, as in a sum, is not a join.

    >>> sides(r"S = \sum_{i=1}^n t_i")
    ['S', '\\sum_{i=1}^n t_i']
    """
    found, start, depth = [], 0, 0
    for token in TOKEN.finditer(latex):
        depth += (token[0] == "{") - (token[0] == "}")
        if token[0] == "=" and depth == 0:
            found.append(latex[start : token.start()])
            start = token.end()
    return [side.strip() for side in [*found, latex[start:]]]
