"""Seeded random scenarios of format 2, each in several spellings and in any units.

The plain spelling is also Python, which `rule_twin` evaluates. A seed gives the same functions in each spelling.
PESTPULSE_TEST_SEEDS=5 makes the tests try five times as many.
"""

import os
import re

import numpy as np

WIDTH = int(os.environ.get("PESTPULSE_TEST_SEEDS", "1"))
SPELLINGS = ("plain", "expanded", "cancelling")
FORMS = {
    "logistic": ("{r}*{x}*(1 - {x}/K)", "{r}*{x} - {r}*{x}^2/K", "{r}*K*(1/4 - ({x}/K - 1/2)^2)"),
    "saturating": ("{x}/(h + {x})", "({x}*h + {x}^2)/(h^2 + 2*h*{x} + {x}^2)", "(1 - 1/(1 + {x}/h))"),
    "births": ("b*A/(1 + A/K)", "b*K*A/(K + A)", "b*K*(1 - K/(K + A))"),
    "kill": ("(1 - p)*{x}", "{x} - p*{x}", "(1 - p)*({x} + 1) + p - 1"),
    "capped kill": ("max((1 - p)*{x}, {x} - cap)", "{x} - min(p*{x}, cap)", "{x} + max(cap - p*{x}, 0) - cap"),
}
# x and z compete; E, J, P and A are stages; y eats the first pest, w eats y, and R is a spray's residue.
LAYOUTS = ("x", "xy", "JA", "xzy", "xyw", "xyR", "JAy", "JAyR", "xzywR", "EJAyw", "EJPAyR")
RANGES = {
    "r": (0.6, 1.1),
    "r2": (0.6, 1.1),
    "K": (8, 12),
    "rivalry": (0.2, 0.6),
    "b": (1.8, 2.6),
    "g": (0.9, 1.3),
    "m": (0.05, 0.15),
    "mA": (0.4, 0.6),
    "a": (1.0, 2.0),
    "h": (4, 8),
    "c": (0.2, 0.5),
    "d": (0.4, 0.7),
    "aw": (0.05, 0.15),
    "dw": (0.3, 0.6),
    "decay": (0.8, 1.5),
    "T": (2, 3.5),
    "p": (0.35, 0.6),
    "cap": (2, 4),
    "q": (0.3, 1.0),
    "L": (2.5, 4),
    "lag": (0.2, 0.6),
    "rest": (1.2, 2.2),
}
PRICES = {"release": 2.0, "spray": 30.0, "visit": 5.0, "damage": 0.7, "scout": 1.5}
KINDS = (
    "calendar",
    "two periods",
    "threshold",
    "expression",
    "scouting",
    "after",
    "wait",
    "scouting and after",
    "calendar and threshold",
    "calendar, after and wait",
    "campaign",
)


def seeds(count):
    return range(count * WIDTH)


def form(name, spelling, **slots):
    return FORMS[name][SPELLINGS.index(spelling)].format(**slots)


def pests_of(layout):
    return [name for name in layout if name in "xzEJPA"]


def equations_of(layout, spelling="plain"):
    pests = pests_of(layout)
    rates = {}
    if "x" in layout:
        rates["x"] = form("logistic", spelling, r="r", x="x")
    if "z" in layout:
        rates["x"] += " - rivalry*x*z/K"
        rates["z"] = form("logistic", spelling, r="r2", x="z") + " - rivalry*x*z/K"
    if "A" in layout:
        gains = [form("births", spelling), *(f"g*{stage}" for stage in pests[:-1])]
        for stage, gain in zip(pests, gains, strict=True):
            rates[stage] = f"{gain} - mA*A" if stage == "A" else f"{gain} - (g + m)*{stage}"
    if "y" in layout:
        eaten = f"a*y*{form('saturating', spelling, x=pests[0])}"
        rates[pests[0]] += f" - {eaten}"
        rates["y"] = f"c*{eaten} - d*y"
    if "w" in layout:
        rates["y"] += " - aw*y*w"
        rates["w"] = "w*(dw*(1 - w) + aw*y)"
    if "R" in layout:
        rates[pests[-1]] += f" - 0.2*R*{pests[-1]}"
        rates["R"] = "-decay*R"
    return rates


def spray_of(layout, spelling="plain", kill="kill"):
    changes = {name: form(kill, spelling, x=name) for name in pests_of(layout)}
    return changes | {name: text for name, text in (("y", "0.9*y"), ("R", "R + 0.5")) if name in layout}


def release_of(layout):
    """Without an enemy, a trap takes its place."""
    first = pests_of(layout)[0]
    return {"y": "y + q"} if "y" in layout else {first: f"{first}/(1 + q/4)"}


def rules_of(kind, layout, spelling="plain", kill="kill"):
    spray = {"name": "spray", "set": spray_of(layout, spelling, kill)}
    release = {"name": "release", "set": release_of(layout)}
    both = {"name": "spray", "set": spray["set"] | ({"y": "0.9*y + q"} if "y" in layout else {}), "cost": "20 + pest"}
    high = {"when": "pest >= L"}
    return {
        "calendar": [spray | {"every": "T"}, release | {"every": "T", "at": 0.4}],
        "two periods": [release | {"every": "T/2", "first": 0}, spray | {"every": "1.5*T"}],
        "threshold": [both | high],
        "expression": [both | {"when": f"pest + 0.3*rate({layout[0]}) - 0.2*enemy >= L or pest >= 2*L"}],
        "scouting": [both | high | {"every": "T/2"}],
        "after": [both | high | {"after": "lag"}],
        "wait": [both | high | {"wait": "rest"}],
        "scouting and after": [both | high | {"every": "T/2", "after": "lag"}],
        "calendar and threshold": [release | {"every": "T"}, spray | high],
        "calendar, after and wait": [release | {"every": "T"}, spray | high | {"after": "lag", "wait": "rest/2"}],
        "campaign": [
            release | {"name": "opening", "on": [0, 1.5, 4]},
            spray | high | {"name": "early", "times": 2},
            both | {"every": "T"},
        ],
    }[kind]


def scenario_of(layout, rules, values, spelling="plain", start=None, t_end=25.3):
    """It keeps only those of the `values` that its formulas use."""
    equations = equations_of(layout, spelling)
    used = set(re.findall(r"\w+", str([equations, [list(rule.values()) for rule in rules]])))
    return {
        "format": 2,
        "model": "custom",
        "t_end": t_end,
        "equations": equations,
        "roles": {"pest": pests_of(layout), "enemy": ["y"] if "y" in layout else []},
        "start": start or dict.fromkeys(layout, 0.5),
        "parameters": {name: value for name, value in values.items() if name in used},
        "rules": rules,
        "costs": PRICES,
    }


def random_values(random):
    return {name: round(float(random.uniform(*ends)), 4) for name, ends in RANGES.items()}


def random_system(seed, kind, spelling="plain", **values):
    """A random ecology under one kind of rule."""
    random = np.random.default_rng([seed, KINDS.index(kind)])
    layout = LAYOUTS[(seed + 3 * KINDS.index(kind)) % len(LAYOUTS)]
    kill = "capped kill" if random.random() < 0.4 else "kill"
    start = {name: round(float(random.uniform(0.2, 0.7)), 3) for name in layout}
    drawn = random_values(random)
    if kind.startswith("calendar") and kind != "calendar":  # rare sprays and strong releases often lock in step
        drawn |= {"L": drawn["L"] * (6 if "A" in layout else 2), "q": 6 * drawn["q"], "T": 1.6 * drawn["T"]}
    return scenario_of(layout, rules_of(kind, layout, spelling, kill), drawn | values, spelling, start)


def random_rule(random, layout, spelling):
    def draw(low, high):
        return round(float(random.uniform(low, high)), 3)

    def chance(share):
        return random.random() < share

    # Round periods and times make several rules meet at one instant.
    every = float(random.choice([0.5, 1, 1, 1.5, 3, draw(0.7, 3)]))
    schedules = (
        {"every": every},
        {"every": every, "at": float(random.choice([0, 0.25, 0.5, 1]))},
        {"every": every, "first": float(random.choice([0, 1, 7.5]))},
        {"on": sorted(random.choice([0, 1, 1.5, 3, 6, 12, 20.5], 3, replace=False).tolist())},
    )
    level = draw(1.5, 4.5)
    conditions = (
        f"pest >= {level}",
        f"{level} < pest",
        f"pest - 0.3*enemy > {level}",
        f"pest + 0.4*rate({layout[0]}) >= {level}",
        f"pest >= {level} and t >= {draw(2, 12)}",
        f"pest > {level} and (t < {draw(4, 9)} or t > {draw(12, 18)})",
        f"pest >= {2 * level} or (pest >= {level} and enemy <= {draw(0.2, 1)})",
        f"pest >= {level} + sin(t)",
    )
    watched = chance(0.45)
    rule = {} if watched else dict(schedules[random.integers(len(schedules))])
    if watched or chance(0.5):
        rule["when"] = conditions[random.integers(len(conditions))]
    spray = spray_of(layout, spelling, "capped kill" if chance(0.3) else "kill")
    rule["set"] = spray if chance(0.65) else release_of(layout)
    if chance(0.3):
        rule["after"] = draw(0.1, 1.4) + 1e-4
    if chance(0.3) or (watched and rule["set"] is not spray):  # a release alone would never end the need to act
        rule["wait"] = draw(0.5, 3) + 1e-5
    if chance(0.2):
        rule["times"] = int(random.integers(1, 6))
    if chance(0.2):
        rule["until"] = draw(5, 20) + 1e-6
    if chance(0.4):
        rule["cost"] = f"{draw(1, 9)} + pest + 0.1*t"
    return rule


def random_mix(seed, spelling="plain"):
    """A random ecology under one to four rules with random keys."""
    random = np.random.default_rng(seed)
    layout = LAYOUTS[seed % len(LAYOUTS)]
    rules = [random_rule(random, layout, spelling) for _ in range(random.integers(1, 5))]
    start = {name: round(float(random.uniform(0.2, 3)), 3) for name in layout}
    return scenario_of(layout, rules, random_values(random), spelling, start)


def unit_of(scenario, name, pest, enemy, other):
    if name == "pest" or name in scenario["roles"]["pest"]:
        return pest
    return enemy if name == "enemy" or name in scenario["roles"]["enemy"] else other


def in_units(scenario, pest=1e6, enemy=1e-4, other=1e3, time=50.0):
    """The same system, with every density and time multiplied by these. Parameters and money keep their values."""
    units = {name: unit_of(scenario, name, pest, enemy, other) for name in (*scenario["equations"], "pest", "enemy")}

    def in_old_units(match):
        if match[1]:
            return f"({match[0]}*{time / units[match[1]]!r})"
        unit = time if match[0] == "t" else units.get(match[0])
        return f"({match[0]}/{unit!r})" if unit else match[0]

    def old(text):
        return re.sub(r"\brate\((\w+)\)|\b[A-Za-z]\w*", in_old_units, str(text))

    def converted(key, entry):
        if key in ("every", "first", "after", "wait", "until"):
            return f"{time!r}*({entry})"
        if key == "on":
            return [time * moment for moment in entry]
        if key == "set":
            return {name: f"{units[name]!r}*({old(text)})" for name, text in entry.items()}
        return old(entry) if key in ("when", "cost") else entry

    prices = scenario["costs"]
    return scenario | {
        "t_end": time * scenario["t_end"],
        "equations": {name: f"{units[name] / time!r}*({old(text)})" for name, text in scenario["equations"].items()},
        "start": {name: units[name] * value for name, value in scenario["start"].items()},
        "rules": [{key: converted(key, entry) for key, entry in rule.items()} for rule in scenario["rules"]],
        "costs": prices | {"release": prices["release"] / enemy, "damage": prices["damage"] / (pest * time)},
    }
