"""The LaTeX that we typeset, as MathML. It knows only our own commands, and is never given a user's text."""

import re
from xml.etree.ElementTree import Element

from .syntax import FUNCTIONS, GREEK

_TOKEN = re.compile(r"\\(?:text|mathrm|mathbb|operatorname|begin|end)\{[^{}]*\}|\\[A-Za-z]+|\\.|[\d.]+|\S")
_LETTERS = {f"\\{name}": letter for letter, name in GREEK.items()} | {"\\epsilon": "ϵ", "\\phi": "ϕ"}
_SIGNS = {"-": "−", "*": "∗", "\\cdot": "⋅", "\\times": "×", "\\ldots": "…", "\\{": "{", "\\}": "}"}
_SIGNS |= {"\\lt": "<", "\\gt": ">", "\\le": "≤", "\\ge": "≥", "\\ne": "≠", "\\in": "∈"}
_SIGNS |= {"\\sum": "∑", "\\int": "∫"}
_SPACES = {"\\,": "0.17em", "\\ ": "0.33em", "\\quad": "1em"}
_CELL_ENDS = ("&", "\\\\", "\\end{array}")


def element(tag: str, *children: Element, text: str | None = None, **attributes: str) -> Element:
    made = Element(tag, attributes)
    made.text = text
    made.extend(children)
    return made


def fenced(opening: str, inside: Element, closing: str) -> Element:
    """Either bracket may be empty."""
    before = [element("mo", text=opening, stretchy="true", form="prefix")] if opening else []
    after = [element("mo", text=closing, stretchy="true", form="postfix")] if closing else []
    return element("mrow", *before, inside, *after)


def table(rows: list[list[Element]], kind: str = "") -> Element:
    lines = (element("mtr", *(element("mtd", cell) for cell in row)) for row in rows)
    made = element("mtable", *lines, displaystyle="true")
    if kind:
        made.set("class", kind)
    return made


def _upright(name: str) -> Element:
    return element("mi", text=name, mathvariant="normal") if len(name) == 1 else element("mi", text=name)


def _scripted(base: Element, sign: str, script: Element) -> Element:
    if sign == "_":
        return element("munder" if base.text == "∑" else "msub", base, script)
    if base.tag == "msub" and base[0].text == "∫":
        return element("msubsup", *base, script)
    return element("msup", base, script)


class _Reader:
    def __init__(self, latex: str) -> None:
        self.tokens: list[str] = ["", *reversed(_TOKEN.findall(latex))]

    def row(self, *ends: str) -> Element:
        """Up to one of these tokens, which is left to be taken."""
        parts: list[Element] = []
        while self.tokens[-1] not in ends:
            if self.tokens[-1] in ("^", "_"):
                parts.append(_scripted(parts.pop(), self.tokens.pop(), self.atom()))
            else:
                parts.append(self.atom())
        return parts[0] if len(parts) == 1 else element("mrow", *parts)

    def sign(self) -> str:
        token = self.tokens.pop()
        return _SIGNS.get(token, token)

    def array(self) -> Element:
        self.atom()  # how its columns are aligned
        rows: list[list[Element]] = [[]]
        while True:
            rows[-1].append(self.row(*_CELL_ENDS))
            end = self.tokens.pop()
            if end == "\\end{array}":
                return table(rows, "cases")
            if end == "\\\\":
                rows.append([])

    def atom(self) -> Element:
        token = self.tokens.pop()
        command, _, words = token.removesuffix("}").partition("{")
        match token:
            case "{":
                inside = self.row("}")
                self.tokens.pop()
                return inside
            case "\\left":
                opening, inside = self.sign(), self.row("\\right")
                self.tokens.pop()
                return fenced(opening, inside, self.sign())
            case "\\Bigl" | "\\Bigr":
                return element("mo", text=self.sign(), stretchy="true", minsize="1.8em", maxsize="1.8em")
            case "\\frac":
                return element("mfrac", self.atom(), self.atom())
            case "\\sqrt":
                return element("msqrt", self.atom())
            case "\\bar":  # as an accent, Chromium would let it touch the letter
                return element("mover", self.atom(), element("mo", text="‾"))
            case "\\mathbb{N}":
                return _upright("ℕ")
            case "\\begin{array}":
                return self.array()
            case _ if command == "\\text":
                return element("mtext", text=words.replace(" ", "\N{NO-BREAK SPACE}"))
            case _ if command in ("\\mathrm", "\\operatorname"):
                return _upright(words.replace("\\_", "_"))
        return _symbol(token)


def _symbol(token: str) -> Element:
    if token in _SPACES:
        return element("mspace", width=_SPACES[token])
    if token in _LETTERS:
        return _upright(_LETTERS[token]) if token[1].isupper() else element("mi", text=_LETTERS[token])
    if token.removeprefix("\\") in (*FUNCTIONS, "inf"):
        return _upright(token[1:])
    if not token or (token.startswith("\\") and token not in _SIGNS):
        raise ValueError(f"There is no MathML for {token!r}.")
    if token[0] in "0123456789.":
        return element("mn", text=token)
    if token.isalpha():
        return element("mi", text=token)
    return element("mo", text=_SIGNS.get(token, token), **({"stretchy": "false"} if token in "()[]/" else {}))


def mathml(latex: str) -> Element:
    return _Reader(latex).row("")
