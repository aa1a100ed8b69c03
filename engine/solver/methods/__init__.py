"""One step, explicit or implicit, with its error control and its interpolant."""
