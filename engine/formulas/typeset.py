"""Formulas as LaTeX, in the order in which they were typed, and names as symbols."""

import re

from ..text import Symbol
from .syntax import GREEK, INTEGRAL, RATE, SUM, TIME, Node, names_in, parse, walk

_LETTERS = {name: letter for letter, name in GREEK.items()}
_COMMANDS = {name for name in _LETTERS if name.islower() and name != "omicron"}
_COMMANDS |= {"Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega"}
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
RELATIONS = {"<": "\\lt", ">": "\\gt", "<=": "\\le", ">=": "\\ge"}
_CALLED = {"log": "ln", "log10": "log_{10}", "mod": "operatorname{mod}"}
_STRENGTH = {"+": 1, "neg": 1, "*": 2, "^": 3}
_MEMBER = re.compile(r"(\w+)\[(\w+)\]")
_START = re.compile(r"start\.(\w+(?:\[\w+\])?)")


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
    """A name as it is printed: α₁, or pN and x[3] with their subscripts."""
    if start := _START.fullmatch(name):
        variable = symbol(start[1])
        return f"{variable}₀" if variable.isalpha() else variable + "(0)"
    if member := _MEMBER.fullmatch(name):
        stem, subscript = _parts(member[1])
        below = ",".join(_LETTERS.get(part, part) for part in (subscript, member[2]) if part)
        return Symbol(_LETTERS.get(stem, stem), below, f"{symbol(member[1])}[{member[2]}]")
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


def is_sum(node: Node) -> bool:
    """A variable may be called sum too, and be read at an earlier time."""
    if (node.kind, node.text, len(node.children)) != ("apply", SUM, 1):
        return False
    return TIME not in names_in(node) or any(part.kind == "member" for part in walk(node))


def is_integral(node: Node) -> bool:
    return (node.kind, node.text, len(node.children)) == ("apply", INTEGRAL, 2)


def _free_indices(node: Node) -> set[str]:
    """The names in its members' subscripts that no sum within it runs over."""
    if node.kind == "member":
        return set(names_in(node.children[0]))
    inner = set().union(*map(_free_indices, node.children))
    return set() if is_sum(node) and len(inner) == 1 else inner


def sum_sign(node: Node) -> str:
    """With its index, if the formula alone tells which that is."""
    indices = _free_indices(node.children[0]) or set(names_in(node))
    return f"\\sum_{{{latex(indices.pop())}}} " if len(indices) == 1 else "\\sum "


def integral_signs(node: Node) -> tuple[str, str]:
    """What stands before the integrand, and after it."""
    return f"\\int_{{t - {_bracketed(node.children[1], 2)}}}^{{t}} ", "\\,dt"


def ends_in_a_sum(node: Node) -> bool:
    """Then a further factor would seem to be summed too."""
    is_open = node.kind == "neg" or (node.kind == "*" and "/" not in node.text)
    return ends_in_a_sum(node.children[-1]) if is_open else is_sum(node)


def _begins_with_a_minus(node: Node) -> bool:
    """As the product -b*c does. After a factor a, it would read as a - bc."""
    is_open = node.kind == "*" and "/" not in node.text
    return _begins_with_a_minus(node.children[0]) if is_open else node.kind == "neg"


def needs_brackets(node: Node, below: int) -> bool:
    """`below` is 2 for a term or a factor, and 4 for the base of a power."""
    if _begins_with_a_minus(node):
        return _STRENGTH["neg"] < below
    is_product = node.kind == "number" and "e" in node.text.lower()
    is_product = is_product or is_sum(node) or is_integral(node)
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
    texts = []
    for number, factor in enumerate(factors):
        is_closed = number < len(factors) - 1 and ends_in_a_sum(factor)
        texts.append(_bracketed(factor, 4 if is_closed else 0 if factor.kind == "neg" and not number else 2))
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
            stem, subscript = _parts(node.text)
            below = (f"{_word(subscript)}," if subscript else "") + tree_latex(children[0])
            return f"{_word(stem)}_{{{below}}}" + "".join(f"({tree_latex(time)})" for time in children[1:])
        case "apply" if is_sum(node):
            return sum_sign(node) + _bracketed(children[0], 2)
        case "apply" if is_integral(node):
            return _bracketed(children[0], 2).join(integral_signs(node))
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
    """Of a formula, or of a name such as start.x[3]."""
    start = _START.fullmatch(text)
    return f"{latex(start[1])}(0)" if start else tree_latex(parse(text))
