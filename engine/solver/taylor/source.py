"""Source code for a system's Taylor coefficients."""

from collections.abc import Sequence

from ...formulas.numeric import code
from ...formulas.symbolic import Expr
from ..evaluation.source import IMPORTS, fixed_rows, loading_lines
from ..memory.layout import first_constant
from .graph import Graph, is_smooth

MOST_NODES = 250
"""Without a tangent. A larger graph takes seconds to compile."""

SERIES = """\
{imports}
from ..taylor.coefficients import coefficient_writer
from ..taylor.graph import Growth, Operation

write = coefficient_writer({graph.nodes}, {graph.variables}, {graph.changes})

def series(workspace, width):
    for i in range(0, width, WIDTH):
        lanes = offset(workspace, i)
        {loads}
        write(lanes, ({values}))
"""


def series_source(rates: Sequence[Expr], self_generated: Sequence[bool], *, with_tangent: bool) -> str | None:
    """None if the rates have a kink, or if DOP853 is the quicker method.

    A step of the series is two or three times as long as one of DOP853. It costs about as much where the rates are
    mostly linear, as those of stages are, but a product of two variables costs ten times more.
    """
    if not all(map(is_smooth, rates)):
        return None
    graphs = {one: Graph(rates, self_generated, factored=one, with_tangent=False) for one in (False, True)}
    factored = graphs[True].convolutions < graphs[False].convolutions
    if graphs[factored].convolutions >= len(rates) or len(graphs[factored].nodes) > MOST_NODES:
        return None
    graph = Graph(rates, self_generated, factored=factored, with_tangent=with_tangent)
    values = "".join(f"splat({code(value)}), " for value in graph.values)
    return SERIES.format(
        imports=IMPORTS,
        graph=graph,
        loads="\n        ".join(loading_lines(graph.values, fixed_rows(first_constant(len(rates))))),
        values=values,
    )
