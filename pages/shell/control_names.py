"""Messages name the flags of the command line. On a page, they name the control that does the same."""

import re

_CONTROLS = {
    "by": "the role “groups”",
    "time": "the role “time”",
    "pest": "the role “pest”",
    "enemy": "the role “enemy”",
    "where": "“Keep”",
    "missing": "“Code for a missing count”",
    "sheet": "“Sheet of a workbook”",
    "pool": "“Pool treatments”",
    "times": "“Numbers for times are”",
}
_ASIDE = re.compile(r" \(--(?:decimal|dates|missing|weather)\)")
_FLAG = re.compile(rf"(?<= )--({'|'.join(_CONTROLS)})\b(?:=\S*[^\s.]| [\w-]+(?:\|[\w-]+)+)?")


def in_the_pages_words(text: str) -> str:
    return _FLAG.sub(lambda flag: _CONTROLS[flag[1]], _ASIDE.sub("", text))
