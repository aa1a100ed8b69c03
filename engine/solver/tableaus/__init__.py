"""The coefficients of the Runge-Kutta methods."""
