"""Tokens as the trees of our own formulas and conditions."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from ....engine.formulas.syntax import (
    COMPARISONS,
    GREEK,
    INTEGRAL,
    MAX_DEPTH,
    MAX_LENGTH,
    PI,
    RATE,
    SUM,
    TIME,
    Node,
    names_in,
)
from ....engine.formulas.typeset import plain
from .layout import is_piecewise
from .left_sides import rate_of, with_d_apart
from .source import LatexError
from .spellings import FUNCTIONS
from .tokens import NAMES, RELATIONS, SPACED, TOUCHING, MathToken, Tokens, closing_of, outermost, spelled, split
from .trees import (
    all_of,
    by_cases,
    name_node,
    negated,
    product_of,
    sum_of,
    terms_of,
    written,
)
from .vocabulary import TypedName, Vocabulary, letters_in_a_row, lone_names

MOST_PARTS = 4 * MAX_LENGTH
"""Of one formula, with its functions written out."""
SHORTEST_WORD = 4
DT, DW = "dt_", "dW_"
"""Stand-ins for the differentials of a stochastic equation."""
_FACTORS = (*NAMES, "number", "accent", "frac", "sqrt", "function", "(", "|", "rows", "sum", "int")
_ADVICE = {
    ",": "A comma cannot stand in a formula: write decimals with a point.",
    "'": "A derivative cannot stand here.",
    "prose": "These words cannot be read: remove them.",
    "_": "This subscript belongs to no name.",
    **dict.fromkeys(RELATIONS, "One equation has one relation: put a comma or \\\\ before the next."),
}


@dataclass
class _Budget:
    parts: int = 0
    depth: int = 0


@dataclass(frozen=True)
class Reader:
    """What the symbols mean in one formula."""

    vocabulary: Vocabulary
    now: Collection[str] = ()
    """Other spellings of the present time, such as the nT of a pulse."""
    fixed: Collection[str] = ()
    """Variables that have the same value whenever the formula is used, so that a function of them is a constant."""
    bound: Mapping[str, Node] = field(default_factory=dict)
    """The arguments of the function that is being written out, and the letters of sums and integrals."""
    has_differentials: bool = False
    budget: _Budget | None = None

    def formula(self, tokens: Tokens, start: int) -> Node:
        if not tokens:
            raise LatexError("A formula is missing here.", start)
        parser = _Parser(self if self.budget else replace(self, budget=_Budget()), tokens)
        node = parser.sum()
        if parser.place < len(tokens):
            raise parser.unexpected()
        return node

    def text(self, tokens: Tokens, start: int) -> str:
        return written(self.formula(tokens, start), start)

    def member(self, symbol: TypedName) -> Node:
        if not symbol.index:
            return self.bound.get(symbol.name) or name_node(symbol.name)
        counts = self.vocabulary.counts
        index = [
            replace(one, kind="number", text=counts[one.text]) if one.text in counts else one for one in symbol.index
        ]
        place = self.formula(index, index[0].start)
        if place.kind == "+" and all(one.text.isdigit() for one in place.children):
            place = Node("number", str(sum(int(sign + one.text[:9]) for sign, one in terms_of(place))))
        return Node("member", symbol.name, (place,))

    def _comparisons(self, tokens: Tokens, start: int) -> Node:
        signs = [tokens[place].kind for place in outermost(tokens, *RELATIONS)]
        sides = split(tokens, *RELATIONS)
        if signs == ["in"] and len(ends := split(sides[1][1:-1], ",")) == 2 and sides[1][0].text in ("(", "["):
            signs = ["<=" if bracket.text == "[" else "<" for bracket in (sides[1][0], sides[1][-1])]
            sides = [ends[0], sides[0], ends[1]]
        if not signs or not set(signs) <= set(COMPARISONS):
            raise LatexError("This condition cannot be read: compare with <, \\le, > or \\ge here.", start)
        pairs = zip(signs, sides, sides[1:], strict=False)
        bounded = [(sign, pair) for sign, *pair in pairs if not any("\\infty" in spelled(side) for side in pair)]
        if not bounded:
            raise LatexError("This condition always holds: remove it.", start)
        return all_of([Node(sign, children=tuple(self.formula(one, start) for one in pair)) for sign, pair in bounded])

    def condition(self, tokens: Tokens, start: int, depth: int = 0) -> Node:
        if depth > MAX_DEPTH:
            raise LatexError(f"The condition is nested more than {MAX_DEPTH} deep: simplify it.", start)
        for word, kinds in (("or", ("or",)), ("and", ("and", ","))):
            if len(parts := split(tokens, *kinds)) > 1:
                return all_of([self.condition(part, start, depth + 1) for part in parts], word)
        if tokens and tokens[0].kind == "(" and closing_of(tokens, 0) == len(tokens) - 1:
            return self.condition(tokens[1:-1], start, depth + 1)
        return self._comparisons(tokens, start)


class _Parser:
    def __init__(self, reader: Reader, tokens: Tokens) -> None:
        self.reader = reader
        self.vocabulary = reader.vocabulary
        self.budget = reader.budget or _Budget()
        self.tokens = tokens
        self.place = 0
        self.open_bars = 0

    @property
    def next(self) -> MathToken:
        return self.tokens[self.place] if self.place < len(self.tokens) else MathToken("end", "", self.tokens[-1].start)

    def take(self) -> MathToken:
        token = self.next
        self.place += 1
        return token

    def unexpected(self) -> LatexError:
        token = self.next
        if token.kind == "end":
            return LatexError("The formula stops too early: a number or a name is missing.", token.start)
        if token.kind == "unknown":
            return LatexError(f"{token.text[:24]} is not known here: write the formula without it.", token.start)
        return LatexError(_ADVICE.get(token.kind, "This cannot stand here in a formula."), token.start)

    def sum(self) -> Node:
        terms = []
        while not terms or self.next.kind in ("+", "-"):
            is_negative = False
            while self.next.kind in ("+", "-"):
                is_negative ^= self.take().kind == "-"
            terms.append(("-" if is_negative else "+", self.product()))
        return sum_of(terms)

    def _has_a_factor(self) -> bool:
        return self.next.kind in _FACTORS and not (self.next.kind == "|" and self.open_bars)

    def _check_side_by_side(self, sign: str, before: Node) -> None:
        token = self.next
        if sign == "/" and self._differential() is None:
            raise LatexError("A product after / can be read in two ways: use \\frac, or brackets.", token.start)
        if token.kind == "number" and self.tokens[self.place - 1].kind in ("number", *NAMES):
            raise LatexError("Put \\cdot before this number to multiply by it, or make it a subscript.", token.start)
        if token.kind == "frac" and before.kind == "number" and spelled([token]).replace("}{", "")[5:-1].isdigit():
            raise LatexError("This may be a mixed number: put + or \\cdot before the fraction.", token.start)
        if [one.kind for one in self.tokens[self.place : self.place + 3]] == ["(", "number", ")"]:
            raise LatexError("This looks like the equation's number: remove it, or put \\cdot before it.", token.start)

    def product(self, *, ends_at_a_function: bool = False) -> Node:
        factors = [("*", self.power())]
        while self.next.kind in ("*", "/") or self._has_a_factor():
            if ends_at_a_function and self.next.kind in ("function", "*", "/", "(", "frac"):
                break
            if self.next.kind in ("*", "/"):
                sign = self.take().kind
                is_negative = self.next.kind == "-" and self.take()
                factors.append((sign, negated(self.power()) if is_negative else self.power()))
                continue
            self._check_side_by_side(*factors[-1])
            are_letters = self.next.kind == self.tokens[self.place - 1].kind == "letter" and self.next.gap == TOUCHING
            factors.append(("*", self.power()))
            if are_letters and all(one.kind == "name" for _, one in factors[-2:]):
                one, other = (factor.text for _, factor in factors[-2:])
                moving = sum(map(self.vocabulary.moves, (one, other)))
                if not {one, other} & {DT, DW} and not other.startswith(DW):
                    topic = "letters" if moving or not (one + other).isupper() else f"letters {one}{other}"
                    self.vocabulary.note(topic, f"Letters side by side multiply: {one}{other} is {one}*{other}.")
        return product_of(factors)

    def _raised(self, base: Node, script: MathToken) -> Node:
        if re.fullmatch(r"\([A-Za-z]\(", spelled(script.parts[0])):
            raise LatexError("This looks like a label, and not a power: make it a subscript.", script.start)
        exponent = self.reader.formula(script.parts[0], script.start)
        if base == Node("number", "10") and re.fullmatch(r"-?\d{1,3}", plain(exponent)):
            return Node("number", f"1e{plain(exponent)}")
        return Node("^", children=(base, exponent))

    def power(self) -> Node:
        self.budget.parts += 1
        self.budget.depth += 1
        if self.budget.depth > MAX_DEPTH:
            raise LatexError(f"The formula is nested more than {MAX_DEPTH} deep: simplify it.", self.next.start)
        if self.budget.parts > MOST_PARTS:
            raise LatexError(f"This is too long: a formula has up to {MAX_LENGTH} characters.", self.next.start)
        node = self.atom()
        if self.next.kind == "^":
            node = self._raised(node, self.take())
        if self.next.kind == "%" and self.take():
            node = product_of([("*", node), ("/", Node("number", "100"))])
        self.budget.depth -= 1
        return node

    def _in_brackets(self) -> Tokens:
        opening, end = self.next, closing_of(self.tokens, self.place)
        if self.tokens[end].text != opening.text:
            raise LatexError("This bracket is closed by one of another kind.", opening.start)
        inside = self.tokens[self.place + 1 : end]
        self.place = end + 1
        return inside

    def atom(self) -> Node:
        token = self.next
        if differential := self._differential():
            name, self.place = differential
            return name_node(name)
        if rate := self._rate():
            return rate
        if token.kind in (*NAMES, "accent"):
            return self._named()
        if token.kind == "(":
            inside = self.reader.formula(self._in_brackets(), token.start)
            return Node("call", "abs", (inside,)) if token.text == "|" else inside
        if token.kind not in _FACTORS:
            raise self.unexpected()
        self.take()
        parts = [] if token.kind == "rows" else [self.reader.formula(part, token.start) for part in token.parts]
        match token.kind:
            case "number":
                return Node("number", token.text)
            case "frac":
                return product_of([("*", parts[0]), ("/", parts[1])])
            case "sqrt" if len(parts) == 1:
                return Node("call", "sqrt", (parts[0],))
            case "sqrt":
                return Node("^", children=(parts[0], product_of([("/", parts[1])])))
        others = {"function": self._call, "|": self._absolute, "rows": self._cases, "sum": self._total}
        return others.get(token.kind, self._integral)(token)

    def _differential(self) -> tuple[str, int] | None:
        """dt or dW_1(t): its stand-in, and the place after it."""
        ahead = with_d_apart(self.tokens[self.place : self.place + 6]) if self.reader.has_differentials else []
        if len(ahead) < 2 or not ahead[0].is_letter("d") or ahead[1].gap == SPACED:
            return None
        end = self.place + 2 - (self.next.kind == "word")
        if ahead[1].is_letter(TIME):
            return DT, end
        if not ahead[1].is_letter("W", "B") or ahead[1].text in self.vocabulary.variables:
            return None
        last = end + (spelled(self.tokens[end : end + 1]).startswith("_"))
        name = DW + ahead[1].text + spelled(self.tokens[end:last])
        return name, last + 3 * (spelled(self.tokens[last : last + 3]) == "(t(")

    def _rate(self) -> Node | None:
        token = self.next
        is_quotient = token.kind == "frac" and all(one.gap != SPACED for one in token.parts[1])
        if not (is_quotient or (token.kind == "accent" and token.text == "dot")):
            return None
        end = self.place + 1 + (not is_quotient and spelled(self.tokens[self.place + 1 :][:1]).startswith("_"))
        subject = rate_of(self.tokens[self.place : end])
        if subject is None:
            return None
        self.place = end + 3 * (spelled(self.tokens[end : end + 3]) == "(t(")
        return Node("apply", RATE, (self.reader.formula(subject, token.start),))

    def _absolute(self, opening: MathToken) -> Node:
        self.open_bars += 1
        inside = self.sum()
        self.open_bars -= 1
        if self.take().kind != "|":
            raise LatexError("This | is never closed.", opening.start)
        return Node("call", "abs", (inside,))

    def _call(self, token: MathToken) -> Node:
        name = FUNCTIONS[token.text]
        if self.next.kind == "_" and name == "log" and spelled([self.next]) == "_{10}" and self.take():
            name = "log10"
        script = self.take() if self.next.kind == "^" else None
        if script and not spelled(script.parts[0]).isdigit():
            raise LatexError("Put this power after the function's bracket.", script.start)
        if token.text == "log" and name == "log":
            self.vocabulary.note("log", "log is the natural logarithm.")
        if self.next.kind == "(" and self.next.text != "|":
            arguments = tuple(self.reader.formula(one, token.start) for one in split(self._in_brackets(), ","))
        else:
            arguments = (self.product(ends_at_a_function=True),)
            if self.next.kind in ("*", "/", "(", "frac"):
                raise LatexError("It is unclear how far this function reaches: add brackets.", token.start)
            if arguments[0].kind == "*":
                whole = f"{name}({plain(arguments[0])})"
                self.vocabulary.note(whole, f"Without brackets, {token.text} takes the whole product: {whole}.")
        node = Node("call", name, arguments)
        return self._raised(node, script) if script else node

    def _cases(self, token: MathToken) -> Node:
        if not is_piecewise(token):
            raise LatexError("Each case needs a value, and then its condition.", token.start)
        cases = []
        for row in filter(None, split(token.parts[0], "row")):
            value, *cells = [cell for cell in split(row, "break", ",", ".", ";", "if", "for", "otherwise") if cell] or [
                ()
            ]
            conditions = [self.reader.condition(cell, token.start) for cell in cells]
            cases.append((self.reader.formula(value, row[0].start), all_of(conditions) if conditions else None))
        return by_cases(cases, self.vocabulary, token.start)

    def _limits(self) -> tuple[Tokens, Tokens]:
        scripts = {}
        while self.next.kind in ("_", "^") and self.next.kind not in scripts:
            script = self.take()
            scripts[script.kind] = script.parts[0]
        return scripts.get("_", ()), scripts.get("^", ())

    def _total(self, token: MathToken) -> Node:
        below, above = self._limits()
        letter, _, first = spelled(below).partition("=")
        indices, counts = self.vocabulary.indices, self.vocabulary.counts
        index = letter if letter in indices or len(indices) != 1 else next(iter(indices))
        last = counts.get(spelled(above), spelled(above))
        is_whole = (
            first in ("", "1") and last in ("", str(self.vocabulary.sizes.get(index))) and re.fullmatch(r"\w*", letter)
        )
        if not is_whole or (letter and index not in indices) or not indices:
            raise LatexError("A sum runs over a whole family: give its range, as in i = 1, \\ldots, 10.", token.start)
        outer = self.reader
        is_renamed = letter not in ("", index)
        if is_renamed:
            self.reader = replace(outer, bound={**outer.bound, letter: name_node(index), index: name_node("")})
            indices.add(letter)
        summand = self.product()
        self.reader = outer
        indices.difference_update([letter] * is_renamed)
        if "" in names_in(summand):
            raise LatexError(f"A sum over {letter} cannot hold {index}: move that out of it.", token.start)
        return Node("apply", SUM, (summand,))

    def _integral(self, token: MathToken) -> Node:
        below, above = self._limits()
        rest = self.tokens[self.place :]
        ends = (
            place
            for place in outermost(rest[:-1], "letter")
            if rest[place].text == "d" and rest[place + 1].gap != SPACED
            if rest[place + 1].is_letter(TIME, "s", "u", "theta", "xi", "sigma", "eta", "zeta", "tau")
        )
        end = next(ends, None)
        if end is None or spelled(above) != TIME or spelled(below[:2]) != "t-":
            raise LatexError(
                "Write an integral over the recent past, as in \\int_{t-\\tau}^{t} x(s)\\,ds.", token.start
            )
        letter = rest[end + 1].text
        bound = {TIME: name_node(""), letter: name_node(TIME)}
        integrand = replace(self.reader, bound={**self.reader.bound, **bound}).formula(rest[:end], token.start)
        if "" in names_in(integrand):
            raise LatexError(f"An integrand cannot hold t beside {letter}: move that out of it.", token.start)
        self.place += end + 2
        length = sum_of(
            [("-+"[sign == "-"], one) for sign, one in terms_of(self.reader.formula(below[1:], token.start))]
        )
        return Node("apply", INTEGRAL, (integrand, length))

    def _is_exponential(self, token: MathToken, symbol: TypedName) -> bool:
        """Our own {e}^{2} is a parameter's power."""
        is_parameter = token.kind == "word" and "e" in self.vocabulary.valued
        return symbol.name == "e" and self.next.kind == "^" and not is_parameter and not self.vocabulary.moves("e")

    def _check_letters(self, run: str) -> None:
        """A word that is typed as it is spoken would be a product."""
        if len(run) < SHORTEST_WORD or any(map(run.startswith, self.vocabulary.words)):
            return
        if greek := next((name for name in GREEK.values() if len(name) >= SHORTEST_WORD and run.startswith(name)), ""):
            raise LatexError(f"These letters would multiply: write \\{greek}.", self.next.start)
        is_first = self.next.gap != TOUCHING or self.tokens[self.place - 1].kind != "letter" or not self.place
        if is_first and not any(map(self.vocabulary.moves, run[1:])):
            self.vocabulary.note(run, f"{run} is {'*'.join(run)}. For one name, write \\mathrm{{{run}}}.")

    def _named(self) -> Node:
        token = self.next
        self._check_letters(letters_in_a_row(self.tokens, self.place))
        symbol = self.vocabulary.symbol(self.tokens, self.place)
        if symbol.name == PI:
            self.vocabulary.note(PI, "π is the number, and no parameter.")
        self.place = symbol.end
        if self._is_exponential(token, symbol):
            return Node("call", "exp", (self.reader.formula(self.take().parts[0], token.start),))
        script = symbol.power or (self.take() if self.next.kind == "^" else None)
        node = self.reader.member(symbol)
        if self.next.kind == "(" and self.next.text != "|" and symbol.name not in self.reader.bound:
            node = self._before_a_bracket(node, token)
        if script and spelled([script]) == "^{-}" and symbol.name in self.vocabulary.variables:
            return node
        return self._raised(node, script) if script else node

    def _time(self, inside: Tokens) -> Node | None:
        """If that is what a bracket after a variable holds."""
        text = re.sub(r"\^\{-\}|-0?$", "", spelled(inside))
        if text in (*self.reader.now, *self.vocabulary.generations):
            return name_node(TIME)
        clocks = {TIME, *(name for name, meant in self.reader.bound.items() if meant == name_node(TIME))}
        if text in clocks:
            return self.reader.bound.get(text, name_node(TIME))
        if not inside or self.next.gap == SPACED:
            return None
        if inside[0].text in self.vocabulary.generations and len(inside) == 3 and inside[2].kind == "number":
            raise LatexError("Only the present generation can be read: give an older one a variable.", inside[0].start)
        is_time = inside[0].text in clocks & lone_names(inside[:2]) and inside[1].kind in ("-", "+", "/")
        return self.reader.formula(inside, inside[0].start) if is_time else None

    def _before_a_bracket(self, node: Node, token: MathToken) -> Node:
        """A variable at some time, a function's value, or else a factor."""
        name, end = node.text, closing_of(self.tokens, self.place)
        inside = self.tokens[self.place + 1 : end]
        definition = self.vocabulary.definitions.get(name)
        if definition and definition.arguments not in ((), (TIME,)) and self.next.text == "(":
            arguments = [self.reader.formula(one, token.start) for one in split(self._in_brackets(), ",")]
            return self._applied(node, arguments, token)
        time = self._time(inside)
        if time and (self.vocabulary.moves(name) or name in ("pest", "enemy")):
            self.place = end + 1
            if time == name_node(TIME):
                return node
            return Node("apply" if node.kind == "name" else "member", name, (*node.children, time))
        arguments = [re.sub(r"\(t\($", "", re.sub(r"[_{}]", "", spelled(one))) for one in split(inside, ",")]
        if arguments == [TIME] or all(one in self.vocabulary.variables for one in arguments):
            if self.vocabulary.moves(name) or not set(arguments) <= set(self.reader.fixed):
                called = f"{name}({', '.join(arguments)})"
                fix = f"add {called} = ..., or put \\cdot before the bracket to multiply"
                raise LatexError(f"{called} is not defined: {fix}.", token.start)
            self.place = end + 1
            self.vocabulary.note(f"fixed {name}", f"{name}({', '.join(arguments)}) is taken as a constant, {name}.")
            return node
        is_one_term = all(one.kind in (*NAMES, "number", "_") for one in inside)
        if name in self.vocabulary.variables and is_one_term and self.next.gap != SPACED:
            fix = f"write {name}(t) or {name}(t - \\tau), or put \\cdot before the bracket to multiply"
            raise LatexError(f"{name} cannot be read at this time: {fix}.", token.start)
        if self.next.gap != SPACED and name != PI and not self.vocabulary.moves(name):
            self.vocabulary.note("bracket", f"A name before a bracket multiplies it: {name}(…) is {name}*(…).")
        return node

    def _applied(self, node: Node, arguments: list[Node], token: MathToken) -> Node:
        definition = self.vocabulary.definitions[node.text]
        if len(arguments) != len(definition.arguments):
            raise LatexError(f"Write {node.text}({', '.join(definition.arguments)}), as it is defined.", token.start)
        is_of_the_state = all(one in (TIME, *self.vocabulary.variables) for one in definition.arguments)
        if is_of_the_state and arguments == list(map(name_node, definition.arguments)):
            return node
        if node.kind == "member" or sum(len(plain(one)) for one in arguments) > MAX_LENGTH:
            raise LatexError("This function cannot be written out here: write its formula in its place.", token.start)
        bound = dict(zip(definition.arguments, arguments, strict=True))
        value = replace(self.reader, bound=bound).formula(definition.right, definition.start)
        written(value, token.start)
        return value
