"""Short ways to write a scenario, and to read an answer."""

import math

LOGISTIC = "0.5*x*(1 - x/10)"


def typed(equations, *rules, start=None, pest=("x",), t_end=100, costs=None, **parameters):
    enemy = ["y"] if "y" in equations and "y" not in pest else []
    scenario = {
        "format": 2,
        "t_end": t_end,
        "equations": equations,
        "roles": {"pest": list(pest), "enemy": enemy},
        "start": dict.fromkeys(equations, 1) | (start or {}),
        "parameters": parameters,
        "rules": list(rules),
    }
    return scenario | ({"costs": costs} if costs else {})


def every(period, **changes):
    return {"every": period, "set": changes}


def when(condition, **changes):
    return {"when": condition, "set": changes}


def words(result):
    return f"{result!r} {result.get('notes')} {result.get('warnings')}"


def values_of(found, kind):
    return [point["value"] for point in found.bifurcations if point["kind"] == kind]


def logistic_time(rate, capacity, low, high):
    return math.log(high * (capacity - low) / (low * (capacity - high))) / rate
