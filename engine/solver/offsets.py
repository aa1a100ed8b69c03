"""Where a constant, a term, a rule, a guard or a slot lies in the workspace."""

from .compile.compiler import inlined
from .memory import rows
from .memory.records import ProgramRecord


@inlined
def constant_row(program: ProgramRecord, number: int) -> int:
    return program.constants_at + number * rows.CONSTANT


@inlined
def term_rows(program: ProgramRecord, number: int) -> int:
    return program.terms_at + number * rows.TERM


@inlined
def rule_rows(program: ProgramRecord, number: int) -> int:
    return program.rules_at + number * rows.RULE


@inlined
def guard_rows(program: ProgramRecord, number: int) -> int:
    return program.guards_at + number * rows.GUARD


@inlined
def slot_at(program: ProgramRecord, number: int) -> int:
    return program.slots_at + number * rows.SLOT
