"""Formulas as LaTeX, in the order in which they were typed, and names as symbols."""

import re

from ..text import Symbol
from .syntax import GREEK, RATE, Node, parse

_LETTERS = {name: letter for letter, name in GREEK.items()}
_COMMANDS = {name for name in _LETTERS if name.islower() and name != "omicron"}
_COMMANDS |= {"Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega"}
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
RELATIONS = {"<": "\\lt", ">": "\\gt", "<=": "\\le", ">=": "\\ge"}
_CALLED = {"log": "ln", "log10": "log_{10}", "mod": "operatorname{mod}"}
_STRENGTH = {"+": 1, "neg": 1, "*": 2, "^": 3}


def _parts(name: str) -> tuple[str, str]:
    """(stem, subscript): alpha1, p_max, pN and muP all have one."""
    match = re.fullmatch(r"([A-Za-z]+)_?(\d+)|([a-z])([A-Z]\d*)", name)
    if match:
        return match[1] or match[3], match[2] or match[4]
    if (greek := re.fullmatch(r"([A-Za-z][a-z]+)([A-Z]\d*)", name)) and greek[1] in _LETTERS:
        return greek[1], greek[2]
    stem, _, subscript = name.partition("_")
    return (stem, subscript) if subscript and (len(stem) == 1 or stem in _LETTERS) else (name, "")


def symbol(name: str) -> str:
    """A name as it is printed: α₁, or pN with its subscript."""
    stem, subscript = _parts(name)
    if stem in _LETTERS:
        return _LETTERS[stem] + (subscript.translate(_LOWERED) if subscript.isdigit() else name[len(stem) :])
    if subscript.isdigit():
        return stem + subscript.translate(_LOWERED)
    return Symbol(stem, subscript, name) if subscript and name == stem + subscript else name


def _word(text: str) -> str:
    if text in _COMMANDS:
        return f"\\{text} "
    return text if (len(text) == 1 and text != "_") or text.isdigit() else "\\mathrm{" + text.replace("_", "\\_") + "}"


def needs_brackets(node: Node, below: int) -> bool:
    """`below` is 2 for a term or a factor, and 4 for the base of a power."""
    is_product = node.kind == "number" and "e" in node.text.lower()
    return _STRENGTH.get("*" if is_product else node.kind, 4) < below


def _bracketed(node: Node, below: int) -> str:
    text = tree_latex(node)
    return f"\\left({text}\\right)" if needs_brackets(node, below) else text


def times(factor: str) -> str:
    """What stands before a later factor. Without a dot, 2*3^x would read as 23^x, and 2*(1/2) as two and a half."""
    return " \\cdot " if re.match(r"(\\frac)?\{*[\d.]", factor) else "\\,"


def _product(factors: list[Node]) -> str:
    if len(factors) == 1:
        return tree_latex(factors[0])
    texts = [_bracketed(factor, 0 if factor.kind == "neg" and not i else 2) for i, factor in enumerate(factors)]
    return texts[0] + "".join(times(text) + text for text in texts[1:])


def tree_latex(node: Node) -> str:
    children = node.children
    match node.kind:
        case "number":
            digits, _, exponent = node.text.lower().partition("e")
            factor = "" if digits == "1" else f"{digits} \\cdot "
            return f"{{{factor}10^{{{int(exponent)}}}}}" if exponent else digits
        case "name":
            stem, subscript = _parts(node.text)
            return _word(stem) + (f"_{{{_word(subscript)}}}" if subscript else "")
        case "neg":
            return "-" + _bracketed(children[0], 2)
        case "+":
            later = zip(node.text, children[1:], strict=True)
            return tree_latex(children[0]) + "".join(f" {sign} {_bracketed(child, 2)}" for sign, child in later)
        case "*":
            signed = list(zip("*" + node.text, children, strict=True))
            above, below = ([child for sign, child in signed if sign == wanted] for wanted in "*/")
            return f"\\frac{{{_product(above)}}}{{{_product(below)}}}" if below else _product(above)
        case "<" | ">" | "<=" | ">=":
            return f"{tree_latex(children[0])} {RELATIONS[node.kind]} {tree_latex(children[1])}"
        case "and" | "or":
            parts = (
                f"\\left({tree_latex(child)}\\right)" if child.kind == "or" else tree_latex(child) for child in children
            )
            return f" \\text{{ {node.kind} }} ".join(parts)
        case "member":
            times = "".join(f"({tree_latex(time)})" for time in children[1:])
            return f"{{{tree_latex(Node('name', node.text))}}}_{{{tree_latex(children[0])}}}{times}"
        case "apply" if node.text == RATE:
            return f"\\frac{{d\\,{tree_latex(children[0])}}}{{dt}}"
        case "apply":
            return f"{tree_latex(Node('name', node.text))}({', '.join(map(tree_latex, children))})"
        case "if":
            condition, yes, no = map(tree_latex, children)
            cases = f"{yes} & \\text{{if }} {condition} \\\\ {no} & \\text{{otherwise}}"
            return f"\\left\\{{\\begin{{array}}{{ll}} {cases} \\end{{array}}\\right\\}}"
        case "^":
            return f"{{{_bracketed(children[0], 4)}}}^{{{tree_latex(children[1])}}}"
    inside = ", ".join(map(tree_latex, children))
    if node.text == "sqrt":
        return f"\\sqrt{{{inside}}}"
    if node.text == "abs":
        return f"\\left|{inside}\\right|"
    return f"{function_latex(node.text)}\\left({inside}\\right)"


def function_latex(name: str) -> str:
    return f"\\{_CALLED.get(name, name)}"


def _plain_within(node: Node, below: int) -> str:
    return f"({plain(node)})" if _STRENGTH.get(node.kind, 4) < below else plain(node)


def plain(node: Node) -> str:
    """As it would be typed."""
    children = node.children
    match node.kind:
        case "number" | "name":
            return node.text
        case "neg":
            return "-" + _plain_within(children[0], 2)
        case "+":
            later = zip(node.text, children[1:], strict=True)
            return plain(children[0]) + "".join(f" {sign} {_plain_within(child, 2)}" for sign, child in later)
        case "*":
            later = zip(node.text, children[1:], strict=True)
            return _plain_within(children[0], 2) + "".join(sign + _plain_within(child, 3) for sign, child in later)
        case "^":
            return "^".join(_plain_within(child, 4) for child in children)
        case "and" | "or":
            return f" {node.kind} ".join(f"({plain(one)})" if one.kind == "or" else plain(one) for one in children)
        case "member":
            return f"{node.text}[{plain(children[0])}]" + "".join(f"({plain(time)})" for time in children[1:])
        case "call" | "apply" | "if":
            return f"{node.text or node.kind}({', '.join(map(plain, children))})"
    return f" {node.kind} ".join(map(plain, children))


def latex(text: str) -> str:
    return tree_latex(parse(text))
