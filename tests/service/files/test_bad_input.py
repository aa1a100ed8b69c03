"""Slips in a scenario get one message that names the place, the cause and the fix, or simply work."""

import json
import time
import urllib.request

import pytest

import pestpulse
from pestpulse.service.files import documents
from pestpulse.service.files.scenario import case_of

GOOD = """format = 2
model = "custom"
t_end = 50
[equations]
S = "r*S*(1 - N/K) - b*S*I - S*y"
I = "b*S*I - I"
y = "0.1*S*y - y"
[definitions]
N = "S + I"
[roles]
pest = ["S", "I"]
enemy = ["y"]
[start]
S = 5
I = 1
y = 1
[parameters]
r = 1
K = 10
b = 0.5
[[rules]]
name = "spray"
every = 7
when = "pest >= 3"
set = {S = "0.5*S"}
"""
PLANE = 'model = "custom"\nparameters = {b = 0.5}\n[ecology]\npest = "x - b*x*y"\nenemy = "x*y - y"\n'
SET = 'set = {S = "0.5*S"}'


def read(text):
    return documents.document_from(documents.table_in(text.encode()))


def changed(old, new, text=GOOD):
    assert old in text
    return text.replace(old, new, 1)


def as_json(**entries):
    return json.dumps(documents.parse_text(GOOD) | entries)


EQUATIONS = [
    (changed("b*S*I - I", "bSI - I"), "bSI", "write b*S*I to multiply"),
    (changed("b*x*y", "bxy", PLANE), "bxy", "write b*x*y to multiply"),
    (changed("b*S*I - I", "2I"), "equations.I", "The equation of I: 2I: write 2*I"),
    (changed("b*S*I - I", "b(S - I)"), "equations.I", "write b*( to multiply"),
    (changed("b*S*I - I", "holling(S)"), "equations.I", "holling is not a function. The functions are exp"),
    (changed("b*S*I - I", "Exp(S)"), "equations.I", "Did you mean exp?"),
    (changed("b*S*I - I", "dI/dt = -I"), "equations.I", "only the right-hand side"),
    (changed("b*S*I - I", "b*e^(-I)"), "e", "write exp(...)"),
    (changed('"b*S*I - I"', "b*S*I - I"), "", "A formula goes in quotes"),
    (changed('"b*S*I - I"', '["-I"]'), "equations.I", "The equation of I must be a number, or a formula"),
    (changed('I = "b', 'dI/dt = "b'), "", "The key is the variable itself"),
    (changed('I = "b', "I' = \"b"), "", "The key is the variable itself"),
    (changed('I = "b', '"dI/dt" = "b'), "equations", 'write I = "..."'),
    (changed('I = "b', '"I\'" = "b'), "equations", 'write I = "..."'),
    (changed('I = "b', 'dI = "b'), "equations", 'write I = "..."'),
    (changed('I = "b', '"2I" = "b'), "equations.2I", "cannot be a name"),
    (changed('I = "b', 't = "b'), "equations.t", "already has a meaning"),
    (changed("[definitions]", "t_end = 9\n[definitions]"), "equations.t_end", "belongs at the top"),
    (changed("[equations]", "[equation]"), "", "Did you mean 'equations'?"),
    (changed('"custom"', '"multi-pulse"'), "equations", 'goes with model = "custom"'),
    (changed('"x - b*x*y"', '"N - b*N*P"', changed('"x*y - y"', '"N*P - P"', PLANE)), "ecology", "under [equations]"),
    (changed("pest =", "N =", changed("enemy =", "P =", PLANE)), "ecology", "write [equations] in its place"),
    (changed("[ecology]", "start = {pest = 1, enemy = 1}\n[equations]", PLANE), "equations", "keys name the variables"),
    (PLANE + '[definitions]\nN = "x + y"', "definitions", "goes with [equations]"),
    (changed('"S + I"', '"S + M"\nM = "2*N"'), "definitions.M", "(N → M → N): break the circle"),
    (changed("b = 0.5", "b = 0.5\nN = 3"), "N", "N has a definition"),
]
ROLES_AND_VALUES = [
    (changed('[roles]\npest = ["S", "I"]\nenemy = ["y"]\n', ""), "roles.pest", "say which under [roles]"),
    (changed('["S", "I"]', '["s"]'), "roles.pest", "Did you mean 'S'?"),
    (changed('["y"]', '["I"]'), "roles.enemy", "I is already listed under pest"),
    (changed('["y"]', "3"), "roles.enemy", "List the names of variables"),
    (changed("enemy =", "enemies ="), "roles", "Did you mean 'enemy'?"),
    (changed("I = 1\n", ""), "start.I", "There is no start for I"),
    (changed("I = 1\n", "i = 1\n"), "start", "Did you mean 'I'?"),
    (changed("S = 5", "pest = 5"), "start", "pest is a sum"),
    (changed("y = 1\n", "y = 1\nenemy = 2\n"), "start", "start of y is given twice"),
    (changed("S = 5", "S = -5"), "start.S", "start.S must be at least 0"),
    (changed("S = 5", 'S = "2*I"'), "start.S", "no variable or t"),
    (changed("S = 5", 'S = "2K"'), "start.S", "The start of S: 2K: write 2*K"),
    (changed("S = 5", 'S = "1 - K"'), "start.S", "It follows from 1 - K"),
    ('model = "multi-pulse"\nstart = {pest = "K/2"}', "start.pest", "needs format = 2"),
    ('{"model": "multi-pulse", "start": {"pest": null}}', "start.pest", "start.pest is null"),
    ('{"model": "multi-pulse", "parameters": {"q": null}}', "q", "q is null"),
    ('{"model": "multi-pulse", "costs": {"spray": null}}', "costs.spray", "spray is null"),
    (as_json(parameters={"r": {"value": None}, "K": 1, "b": 1}), "r", "value is missing"),
    (changed("r = 1", "r = 1/2"), "", 'in quotes, as in "1/2"'),
    (changed("r = 1", 'r = "1/0"'), "r", "r must be a number"),
    (changed("r = 1", 'r = "2-5"'), "r", "r must be a number"),
    (changed("r = 1", 'r = "2*b"'), "r", "goes under [definitions]"),
    (changed("r = 1", "R = 1"), "R", "Did you mean 'r'?"),
    (changed("r = 1", "β = 1"), "", "needs quotes"),
    (changed("r = 1", "r = 1\nS = 2"), "S", "its start is start.S"),
    (changed("r = 1", "r = 1\nt_end = 2"), "t_end", "belongs at the top"),
    (changed("r = 1", 'r = {value = 1, units = "1/day"}'), "r", "The parameter r: Unknown key 'units'. Did you mean"),
    (changed("r = 1", "r = {value = 1, min = 0}"), "r", "low and high"),
    (changed("r = 1", "r = {value = 1, low = 3, high = 2}"), "r", "from a lower to a higher"),
    (changed("r = 1", "r = {value = 1, low = 0, log = true}"), "r", "a low above 0"),
]
RULES = [
    (changed("[[rules]]", "[[rule]]"), "", "begin each rule with [[rules]]"),
    (changed("[[rules]]", "[rules]"), "rules", "in double brackets"),
    (changed("[[rules]]", "[rules]\nevery = 1\n[rules]"), "", "in double brackets"),
    (GOOD + "every = 3\n", "", "begin a new rule with [[rules]]"),
    (changed("every", "evry"), "rules.0", "Rule 'spray': Unknown key 'evry'. Did you mean 'every'?"),
    (changed("every", "period"), "rules.0.every", "Did you mean 'every'?"),
    (changed("every = 7", "every = 0"), "rules.0.every", "Rule 'spray', every: it must be above 0"),
    (changed("every = 7", "every = inf"), "rules.0.every", "every must be a number"),
    (changed("every = 7", 'every = "7*S"'), "rules.0.every", "cannot depend on a variable"),
    (changed("every = 7", "at = [1, 2]"), "rules.0.at", "list times under on"),
    (changed("every = 7", "at = 0.5"), "rules.0.at", "has at without every"),
    (changed("every = 7", 'on = "10,5"'), "rules.0.on", "write on = [10, 25]"),
    (changed("every = 7", "on = 10, 25"), "", "write on = [10, 25]"),
    (changed("every = 7", "on = [-1]"), "rules.0.on", "each time must be at least 0"),
    (changed("every = 7", "times = 1.5"), "rules.0.times", "a whole number"),
    (changed(">= 3", "= 3"), "rules.0.when", "Rule 'spray', when: A condition cannot use =: write >="),
    (changed(">= 3", "== 3"), "rules.0.when", "cannot use =: write >="),
    (changed("pest >= 3", "pest"), "rules.0.when", "A comparison is missing"),
    (changed('"pest >= 3"', "3"), "rules.0.when", "must be a condition in quotes"),
    (changed('every = 7\nwhen = "pest >= 3"\n', ""), "rules.0.when", "give it every, on, when or upon"),
    (changed(SET, 'set = "S = 0.5*S"'), "rules.0.set", f"must be a table of new values, as in {SET}"),
    (changed(SET, 'set = {S: "0.5*S"}'), "", "Write the new values as in"),
    (changed(SET, 'S = "0.5*S"'), "rules.0.set", f"New values go under set, as in {SET}"),
    (changed(SET, ""), "rules.0.set", f"changes nothing: give it new values, such as {SET}"),
    (changed(SET, 'set = {pest = "0.5*pest"}'), "rules.0.set", "pest is a sum"),
    (changed(SET, 'set = {s = "0.5*S"}'), "rules.0.set", "Did you mean 'S'?"),
    (changed("0.5*S", "-0.5*S"), "rules.0.set.S", "not the change: write S -0.5*S"),
    (changed(SET, 'set = {y = "+2"}'), "rules.0.set.y", "not the change: write y +2"),
    (changed("0.5*S", "0.5S"), "rules.0.set.S", "Rule 'spray', the new S: 0.5S: write 0.5*S"),
    (as_json(rules=[{"every": 1, "set": {"S": None}}]), "rules.0.set.S", "Rule 1: The new S must be a number"),
    (as_json(rules=["spray"]), "rules.0", "Rule 1: It must be a table"),
    (GOOD + "t_end = 3\n", "rules.0.t_end", "belongs at the top"),
    (GOOD + f'[[rules]]\nname = "spray"\nevery = 1\n{SET}', "rules.1.name", "Two rules are called 'spray'"),
    (GOOD + '[control]\nkind = "threshold"\nlevel = 1', "control", "write [[rules]] instead"),
    (PLANE + '[control]\nkind = "threshold"\nlevel = 1\n[[rules]]\nevery = 1\nset.x = 0', "control", "both [control]"),
    (
        '[equations]\nx = "x"\ny = "-y"\n[control]\nkind = "threshold"\nlevel = 1\npest = "pest/2"',
        "control",
        "pest does not stand for a variable: write x",
    ),
    (
        '[equations]\nx = "x"\ny = "-y"\n[definitions]\nL = "3"\n[control]\nkind = "threshold"\nlevel = "L"',
        "control",
        "cannot depend on L",
    ),
]
NOT_SUPPORTED = [
    (changed("t_end", "season = 0\nt_end"), "season", "season must be"),
    (changed("t_end", 'begins = "2016-02-30"\nt_end'), "begins", "a whole day that exists"),
    (GOOD + '[noise]\nZ = "0.1*S"', "noise.Z", "Under [noise]"),
    (GOOD + "[weather]\ntmin = [1]", "weather", "first must be a date"),
    (changed("t_end = 50", "t_end = 2016-09-01"), "t_end", "cannot be a date here"),
    (changed("t_end = 50", 't_end = "2016-09-01"'), "t_end", "cannot be a date here"),
    (changed("every = 7", "on = [2016-05-11]"), "rules.0.on", "cannot be a date here"),
    (changed("every = 7", 'until = "2016-05-11"'), "rules.0.until", "cannot be a date here"),
    (changed("b*S*I - I", "if(S, -I, I)"), "equations.I", "A comparison is missing"),
    (changed("b*S*I - I", "S(t + 2) - I"), "equations.I", "in the future"),
    (changed("b*S*I - I", "S(1 + sin(t)) - I"), "equations.I", "or S*( to multiply"),
    (changed("b*S*I - I", "S(t/2) - I"), "equations.I", "for a delay, with t first"),
]


@pytest.mark.parametrize(
    ("text", "field", "message"),
    [pytest.param(*case, id=case[2]) for case in EQUATIONS + ROLES_AND_VALUES + RULES + NOT_SUPPORTED],
)
def test_one_message_names_the_place_the_cause_and_the_fix(text, field, message):
    with pytest.raises(pestpulse.InputError) as caught:
        read(text)
    assert message in str(caught.value)
    assert caught.value.field == field


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("format = 2\n", ""),
        ("format = 2", "format = 1"),
        ('model = "custom"\n', ""),
        ("b = 0.5", 'b = "1/2"'),
        ("b = 0.5", "b = {value = 0.5}"),
        ("S = 5", 'S = "10/2"'),
        ("y = 1\n", "Enemy = 1\n"),
        ('["S", "I"]', '"S, I"'),
        ("every = 7", 'Every = "7"'),
        ("[[rules]]", '[control]\nkind = "none"\n[[Rules]]'),
    ],
)
def test_other_ways_to_write_the_same(old, new):
    assert read(changed(old, new)) == read(GOOD)


def test_a_variable_may_be_written_as_a_function_of_time():
    for text, old, new in ((GOOD, "b*S*I - I", "b*S(t)*I(t) - I(t)"), (PLANE, "b*x*y", "b*x(t)*y(t)")):
        written_out = case_of(read(changed(old, new, text))).system.equations
        assert written_out.rates == case_of(read(text)).system.equations.rates


def test_a_whole_optional_key_may_be_null():
    nothing = dict.fromkeys(("preset", "control", "rules", "start", "costs", "parameters", "t_end", "roles"))
    assert documents.load({"model": "multi-pulse"} | nothing) == documents.load({"model": "multi-pulse"})


SPRAY = {"every": 1, "set": {"x": "x/2"}}
LONG = "+".join(["x"] * 490)
TOO_MUCH = [
    ({"equations": {"x": "x"} | {f"v{n}": "0" for n in range(256)}}, "1 to 256 variables, not 257"),
    ({"rules": [SPRAY] * 101}, "101 rules; the limit is 100"),
    ({"rules": [SPRAY] * 100_000}, "the limit is 100"),
    ({"rules": [{"on": [1] * 1001, "set": {"x": "0"}}]}, "1001 times; the limit is 1000"),
    ({"rules": [{"on": [1] * 600, "set": {"x": "0"}}] * 2}, "1200 times; the limit is 1000"),
    ({"rules": [SPRAY | {"cost": LONG, "when": f"{LONG} > 1"}] * 100}, "the limit is 100,000"),
    ({"parameters": {f"p{n}": f"1/{n + 1}" for n in range(20_000)}}, "the limit is 200"),
    ({"definitions": {f"d{n}": "x" for n in range(201)}}, "more than 200 definitions"),
    ({"definitions": {f"d{n}": f"d{n + 1}" for n in range(30)}}, "nested more than 20 deep"),
    ({"definitions": {f"d{n}": f"sin(d{n + 1})*(x + d{n + 1})" for n in range(15)}}, "over 4000 parts"),
]


@pytest.mark.parametrize(("entries", "message"), TOO_MUCH, ids=[message for _, message in TOO_MUCH])
def test_the_server_holds_the_limits_without_doing_the_work(address, entries, message):
    document = {"equations": {"x": "x"}, "start": {"x": 1}} | entries
    question = {"client": "limits", "channel": "overview", "action": "view", "view": "overview", "document": document}
    request = urllib.request.Request(
        f"{address}_ask", json.dumps(question).encode(), {"Content-Type": "application/json"}
    )
    answer = {"state": "working"}
    deadline = time.monotonic() + 20
    while answer["state"] == "working" and time.monotonic() < deadline:
        with urllib.request.urlopen(request) as response:
            answer = json.load(response)
    assert answer["state"] == "error"
    assert message in answer["message"]
