"""Typed text as syntax trees, SymPy expressions and LaTeX. Nothing is ever evaluated as code."""
