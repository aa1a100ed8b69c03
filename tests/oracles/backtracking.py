"""Counts the steps of a backtracking search like Python's, so that a pattern's cost is known without a clock."""

import re
from re import _constants as codes
from re import _parser

_CATEGORIES = {
    codes.CATEGORY_DIGIT: r"\d",
    codes.CATEGORY_NOT_DIGIT: r"\D",
    codes.CATEGORY_SPACE: r"\s",
    codes.CATEGORY_NOT_SPACE: r"\S",
    codes.CATEGORY_WORD: r"\w",
    codes.CATEGORY_NOT_WORD: r"\W",
}
_ANCHORS = {codes.AT_BEGINNING: "^", codes.AT_END: "$", codes.AT_BOUNDARY: r"\b", codes.AT_END_STRING: r"\Z"}


class Search:
    def __init__(self, pattern):
        self.flags = pattern.flags
        self.tree = list(_parser.parse(pattern.pattern, pattern.flags))

    def steps(self, method, text):
        """`method` is the name of a function of `re`."""
        self.text = text
        self.count = 0
        if method in ("match", "fullmatch"):
            self._sequence(self.tree, 0, lambda end: end if method == "match" or end == len(text) else None)
            return self.count
        start = 0
        while start <= len(text):
            end = self._sequence(self.tree, start, lambda end: end)
            if end is not None and method == "search":
                break
            start = max(start + 1, end or 0)
        return self.count

    def _accepts(self, code, value, letter):
        match code:
            case codes.ANY:
                return letter != "\n" or bool(self.flags & re.DOTALL)
            case codes.LITERAL:
                return ord(letter) == value
            case codes.NOT_LITERAL:
                return ord(letter) != value
            case codes.RANGE:
                return value[0] <= ord(letter) <= value[1]
            case codes.CATEGORY:
                return bool(re.match(_CATEGORIES[value], letter))
            case codes.IN if value[0][0] == codes.NEGATE:
                return not self._accepts(code, value[1:], letter)
            case codes.IN:
                return any(self._accepts(*member, letter) for member in value)
        raise NotImplementedError(code)

    def _repeat(self, code, least, most, body, at, then):
        def once_more():
            if not most:
                return None
            return self._sequence(
                body,
                at,
                lambda end: self._repeat(code, least - 1, most - 1, body, end, then) if end > at else then(end),
            )

        if least > 0:
            return once_more()
        choices = (once_more, lambda: then(at))
        return _first(choices if code == codes.MAX_REPEAT else reversed(choices))

    def _sequence(self, nodes, at, then):
        """Where the match ends, or None. `then` matches what follows these nodes."""
        if not nodes:
            return then(at)
        self.count += 1
        code, value = nodes[0]

        def rest(end):
            return self._sequence(nodes[1:], end, then)

        match code:
            case codes.SUBPATTERN:
                return self._sequence(list(value[-1]), at, rest)
            case codes.BRANCH:
                return _first(lambda branch=branch: self._sequence(list(branch), at, rest) for branch in value[1])
            case codes.MAX_REPEAT | codes.MIN_REPEAT:
                least, most, body = value
                return self._repeat(code, least, most, list(body), at, rest)
            case codes.AT:
                holds = re.compile(_ANCHORS[value], self.flags).match(self.text, at)
                return rest(at) if holds else None
            case codes.ASSERT | codes.ASSERT_NOT:
                direction, body = value
                start = at if direction > 0 else at - body.getwidth()[0]
                found = start >= 0 and self._sequence(list(body), start, lambda end: end) is not None
                return rest(at) if found == (code == codes.ASSERT) else None
        return rest(at + 1) if at < len(self.text) and self._accepts(code, value, self.text[at]) else None


def _first(choices):
    for choice in choices:
        if (end := choice()) is not None:
            return end
    return None
