"""The sizes that are the same for every system."""

LANES, CACHE_LINE = 32, 8
SPARE_STAGE = 16
TAYLOR_ORDER = 16
"""Even, and at most SPARE_STAGE: the coefficients lie in the rows of the stages."""
