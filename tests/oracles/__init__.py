"""Independent answers: plain SciPy code that shares nothing with the engine."""
