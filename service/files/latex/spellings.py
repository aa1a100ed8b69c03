"""The many ways in which LaTeX spells one thing."""

from ....engine.formulas.syntax import GREEK


def _commands(spellings: dict[str, str]) -> dict[str, str]:
    return {spelling: meant for meant, listed in spellings.items() for spelling in listed.split()}


LETTERS = {f"\\{name}": name for name in GREEK.values()} | GREEK
LETTERS |= {f"\\{style}{name}": name for name in GREEK.values() for style in ("var", "up")}
LETTERS |= {"\\ell": "l", "ϵ": "epsilon", "ϕ": "phi", "ϱ": "rho", "ϑ": "theta", "µ": "mu", "∆": "Delta"}
LETTERS |= {"\\triangle": "Delta", "\\bigtriangleup": "Delta", "\\vartriangle": "Delta"}
LETTERS |= dict.fromkeys(("\\d", "\\dd", "\\ud", "\\rd", "\\dif"), "d")
"""The last are the usual macros, whose definitions are seldom pasted with a system."""
SIGNS = _commands(
    {
        "+": "+",
        "-": "- − –",
        "*": r"* \cdot \times \ast \star \cdotp · ⋅ × ∗",
        "/": r"/ \div \slash ÷",
        "=": r"= := \coloneqq \triangleq \equiv \doteq ≜",
        "<": r"< \lt",
        ">": r"> \gt",
        "<=": r"<= \le \leq \leqslant \leqq ≤ ⩽",
        ">=": r">= \ge \geq \geqslant \geqq ≥ ⩾",
        "!=": r"!= \ne \neq ≠",
        "in": r"\in ∈",
        "notin": r"\notin ∉",
        "to": r"\to \rightarrow \mapsto \longrightarrow \longmapsto \leftarrow \gets → ↦",
        "dots": r"... .. \dots \ldots \cdots \dotsc \dotsb …",
        "and": r"\land \wedge",
        "or": r"\lor \vee",
        "for": r"\forall",
        "'": r"' \prime ′ ’",
        ",": ", ，",
        ";": r"; : \colon",
        ".": ".",
        "%": r"\%",
        "|": r"| \vert",
        "sum": r"\sum",
        "int": r"\int",
        "over": r"\over",
        "not": r"\not",
        "break": r"& \quad \qquad \hfill \eqno",
        "row": r"\\ \cr \newline",
    }
)
OPENING = _commands({"(": "(", "[": r"[ \lbrack", "{": r"\{ \lbrace", "|": r"\lvert"})
CLOSING = _commands({"(": ")", "[": r"] \rbrack", "{": r"\} \rbrace", "|": r"\rvert"})
"""By the bracket that it closes."""
FUNCTIONS = {name: name for name in ("exp", "log", "sin", "cos", "tanh", "min", "max", "mod")} | {"ln": "log"}
FRACTIONS = {"\\frac", "\\dfrac", "\\tfrac", "\\cfrac", "\\nicefrac", "\\sfrac"}
DERIVATIVES = {"\\dv", "\\odv", "\\diff"}
ACCENTS = _commands({"dot": r"\dot \Dot", "bar": r"\bar \overline", "hat": r"\hat \widehat"})
ACCENTS |= _commands({"tilde": r"\tilde \widetilde", "under": r"\underline", "cal": r"\mathcal"})
UPRIGHT = {"\\mathrm", "\\mathit", "\\operatorname", "\\mathsf", "\\mathtt"}
TEXTS = {"\\text", "\\textrm", "\\textit", "\\textnormal", "\\textup", "\\mbox", "\\hbox", "\\intertext"}
SPACES = {"\\,", "\\;", "\\:", "\\ ", "\\\n", "~", "\\>", "\\enspace", "\\thinspace"}
UNSEEN = {"\\!", "$", "\\nonumber", "\\notag", "\\limits", "\\nolimits", "\\allowbreak", "\\hline", "\\relax", "\u200b"}
UNSEEN |= {f"\\{style}style" for style in ("display", "text", "script")}
UNSEEN |= {"\\small", "\\footnotesize", "\\it", "\\smallskip", "\\medskip", "\\bigskip", "\\strut", "\\mathstrut"}
UNSEEN |= {"\\mathbf", "\\boldsymbol", "\\bm", "\\mathop", "\\boxed", "\\ensuremath", "\\lefteqn"}
"""What they enclose is read as if it stood alone."""
WITH_UNSEEN_ARGUMENTS = dict.fromkeys(("\\label", "\\tag", "\\vspace", "\\noalign", "\\color", "\\textcolor"), 1)
WITH_UNSEEN_ARGUMENTS |= dict.fromkeys(("\\phantom", "\\hphantom", "\\vphantom"), 1)
WITH_UNSEEN_ARGUMENTS |= {"\\resizebox": 2, "\\setlength": 2, "\\multirow": 2}
WITH_COLUMNS = {"array", "alignat", "alignedat", "IEEEeqnarray", "empheq", "numcases", "subnumcases"}
"""Environments whose first argument is no part of the formula."""
PHRASES = {
    "if": "if", "when": "if", "whenever": "if", "for all": "for", "for": "for", "at most": "times", "at": "for",
    "where": "where", "with closed ends": "closed", "with open ends": "open", "in a ring": "ring", "with": "where",
    "and": "and", "or": "or", "otherwise": "otherwise", "else": "otherwise", "between pulses": "otherwise",
    "upon": "upon", "after": "after", "then wait": "wait", "until": "until", "costing": "cost", "times": "",
    "natural": "natural", "counted as": "kind", "next": "next",
}  # fmt: skip
"""In text, with the kind of their token. A longer one stands before one that it begins with."""
BARE_PHRASES = ("if", "when", "for", "and", "or", "otherwise")
"""These are also typed as if they were symbols."""
