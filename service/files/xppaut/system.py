"""An .ode file's system in our own formulas and names."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from ....engine.errors import InputError, quoted
from ....engine.formulas.syntax import TIME, Node, names_in, walk
from .declarations import GlobalFlag, NameKind, OdeFile, number_in
from .names import Names
from .statements import at_line
from .syntax import key_of
from .translation import ZERO, Context, Translator, number_node
from .wiener import without_noise

_NOW = Node("name", TIME)


@dataclass(frozen=True)
class Jump:
    """A rule."""

    line: int
    timing: dict[str, Node]
    """By its keys."""
    changes: dict[str, Node]

    @property
    def is_abrupt(self) -> bool:
        """Its condition can jump over 0."""
        nodes = walk(self.timing.get("upon", ZERO))
        return any(node.kind == "if" or (node.kind, node.text) == ("call", "mod") for node in nodes)


@dataclass
class OdeSystem:
    is_map: bool
    parameters: dict[str, float] = field(default_factory=dict)
    starts: dict[str, Node] = field(default_factory=dict)
    rates: dict[str, Node] = field(default_factory=dict)
    """For a map, the next values."""
    definitions: dict[str, Node] = field(default_factory=dict)
    noise: dict[str, Node] = field(default_factory=dict)
    past: dict[str, Node] = field(default_factory=dict)
    jumps: list[Jump] = field(default_factory=list)
    lines: dict[str, int] = field(default_factory=dict)
    """Where each name is declared."""

    @property
    def trees(self) -> Iterator[Node]:
        tables = [self.starts, self.rates, self.definitions, self.noise, self.past]
        tables += [table for jump in self.jumps for table in (jump.timing, jump.changes)]
        return (tree for table in tables for tree in table.values())

    @property
    def delayed(self) -> set[str]:
        return {node.text for tree in self.trees for node in walk(tree) if node.kind == "apply"}


def option_value(file: OdeFile, name: str, usual: float) -> float:
    if (setting := file.option(name)) is None:
        return usual
    with at_line(setting.line):
        return number_in(setting.text, name)


def _sides(difference: Node) -> tuple[Node, Node]:
    return (difference.children[0], difference.children[1]) if difference.text == "-" else (difference, ZERO)


class SystemBuilder:
    def __init__(self, file: OdeFile, names: Names) -> None:
        self._file = file
        self.names = names
        self.translate = Translator(file, self.names)
        self.context = Context(option_value(file, "t0", 0.0))
        self.system = OdeSystem(file.is_map)
        self.read_too_early: list[str] = []
        """The fixed quantities that an earlier one reads."""
        self._wieners = self._named(NameKind.WIENER)
        self._moving = {TIME, *self._named(NameKind.VARIABLE, NameKind.FIXED, NameKind.WIENER)}

    def _named(self, *kinds: NameKind) -> set[str]:
        return {self.names.of[key] for key in self._file.of_kind(*kinds)}

    def _without(self, barred: Collection[str], tree: Node, line: int, what: str) -> Node:
        if found := [name for name in names_in(tree) if name in barred]:
            with at_line(line):
                raise InputError(f"{what} cannot depend on {found[0]}: write it without that.")
        return tree

    def _add_constants(self) -> None:
        for key, one in self._file.of_kind(NameKind.PARAMETER, NameKind.NUMBER, NameKind.DERIVED).items():
            name = self.names.of[key]
            if one.kind == NameKind.PARAMETER:
                self.system.parameters[name] = one.value
            elif one.kind == NameKind.NUMBER:
                self.system.definitions[name] = number_node(one.value)
            else:
                tree = self.translate(one.tree, one.line, self.context)
                self.system.definitions[name] = self._without(self._moving, tree, one.line, "A derived parameter")

    def _add_fixed(self) -> None:
        later = self._named(NameKind.FIXED)
        for key, one in self._file.of_kind(NameKind.FIXED).items():
            tree = self.translate(one.tree, one.line, self.context)
            read = names_in(tree)
            early = [name for name in read if name in later]
            if early and (self.system.is_map or self._wieners):
                with at_line(one.line):
                    raise InputError(f"{early[0]} is read before it is defined, so it is a step old: move it up.")
            self.read_too_early += early
            later.remove(self.names.of[key])
            is_noisy = not self._wieners.isdisjoint(read)
            if is_noisy or (self.system.is_map and TIME in read):
                self.translate.written_out.add(key)
            if not is_noisy:
                self.system.definitions[self.names.of[key]] = tree

    def _add_rates(self) -> None:
        # In a map, XPPAUT's t is that of the old generation, and ours that of the new.
        context = Context(self.context.clock - self.system.is_map)
        driven: dict[str, str] = {}
        for key, one in self._file.of_kind(NameKind.VARIABLE).items():
            name = self.names.of[key]
            rate = self.translate(one.tree, one.line, context)
            wieners = [read for read in names_in(rate) if read in self._wieners]
            with at_line(one.line):
                if wieners and self.system.is_map:
                    raise InputError(f"The wiener {wieners[0]} cannot be stated in a map: make it a parameter.")
                if shared := next((wiener for wiener in wieners if wiener in driven), None):
                    problem = f"The wiener {shared} also drives {driven[shared]}, but here each variable's noise is"
                    raise InputError(f"{problem} independent: give each its own.")
                self.system.rates[name], noise = without_noise(rate, wieners)
            driven |= dict.fromkeys(wieners, name)
            self.system.noise |= {name: noise} if noise != ZERO else {}
            self.system.starts[name] = self._start(key)

    def _start(self, key: str) -> Node:
        if one := self._file.array_starts.get(key):
            return self._without(self._moving, self.translate(one.tree, one.line, Context()), one.line, "A start")
        return number_node(self._file.starts[key].value) if key in self._file.starts else ZERO

    def _add_outputs(self) -> None:
        for one in self._file.outputs:
            if one.tree == Node("name", key_of(one.name)) and one.tree.text in self.names.of:
                continue  # it only shows what has this name already
            tree = self.translate(one.tree, one.line, self.context)
            name = self.names.new(one.name)
            self.system.definitions[name] = self._without(self._wieners, tree, one.line, "Here an aux quantity")
            self.system.lines[name] = one.line

    def _schedule(self, condition: Node) -> dict[str, Node]:
        """XPPAUT tests a flag of sign 0 for being exactly 0, which only the time can be made to be."""
        left, right = _sides(condition)
        if left == _NOW and self._moving.isdisjoint(names_in(right)):
            return {"on": right}
        if left.text == "mod" and left.children[:1] == (_NOW,):
            period = left.children[1]
            if self._moving.isdisjoint((*names_in(period), *names_in(right))):
                return {"every": period, "first": right}
        allowed = "which can be stated only for t, t-a, mod(t,p) or mod(t,p)-a"
        raise InputError(f"global 0 acts where its condition is exactly 0, {allowed}: write 1 or -1 for a crossing.")

    def _timing(self, flag: GlobalFlag) -> dict[str, Node]:
        if self.system.is_map:
            raise InputError(
                "global cannot be stated in a map: put it in the equations, with if(...)then(...)else(...)."
            )
        condition = self._without(
            self._wieners, self.translate(flag.condition, flag.line, self.context), flag.line, "A flag"
        )
        if flag.sign == 0:
            return self._schedule(condition)
        upon = Node(">=" if flag.sign > 0 else "<=", children=_sides(condition))
        mirrored = {"upon": Node("<=" if flag.sign > 0 else ">=", children=upon.children[::-1])}
        return mirrored if any(jump.timing == mirrored for jump in self.system.jumps) else {"upon": upon}

    def _add_jumps(self) -> None:
        """Each assignment sees the variables as the last one left them, also across flags of one condition."""
        contexts: list[Context] = []
        for flag in self._file.flags:
            with at_line(flag.line):
                timing = self._timing(flag)
                timings = [jump.timing for jump in self.system.jumps]
                if timing not in timings:
                    self.system.jumps.append(Jump(flag.line, timing, {}))
                    contexts.append(self.context)
                place = [*timings, timing].index(timing)
                for one in flag.assignments:
                    key = key_of(one.name)
                    target = self._file.declared.get(key)
                    if target is None or target.kind not in (NameKind.VARIABLE, NameKind.PARAMETER):
                        raise InputError(f"A flag can set variables and parameters, but not {quoted(one.name)}.")
                    new = self._without(
                        self._wieners, self.translate(one.tree, one.line, contexts[place]), one.line, "A flag"
                    )
                    self.system.jumps[place].changes[self.names.of[key]] = new
                    if target.kind == NameKind.VARIABLE:
                        contexts[place] = contexts[place].after(key, one.tree)

    def _add_set_parameters(self) -> None:
        """One that a flag sets is a variable, which stays as it is in between."""
        changed = {name for jump in self.system.jumps for name in jump.changes}
        for name in [name for name in self.system.parameters if name in changed]:
            self.system.starts[name] = number_node(self.system.parameters.pop(name))
            self.system.rates[name] = ZERO

    def _add_past(self) -> None:
        """Before time 0, XPPAUT has the formula of x(0)=..., and without one 0, whatever init says."""
        delayed = self.system.delayed
        for key in self._file.of_kind(NameKind.VARIABLE):
            if (name := self.names.of[key]) not in delayed:
                continue
            past = ZERO
            if history := self._file.histories.get(key):
                past = self.translate(history.tree, history.line, self.context)
                self._without(self._moving - {TIME}, past, history.line, "The past")
            if past != self.system.starts[name]:
                self.system.past[name] = past

    def build(self) -> OdeSystem:
        self.system.lines = {name: self._file.declared[key].line for key, name in self.names.of.items()}
        self._add_constants()
        self._add_fixed()
        self._add_rates()
        self._add_outputs()
        self._add_jumps()
        self._add_set_parameters()
        self._add_past()
        return self.system
