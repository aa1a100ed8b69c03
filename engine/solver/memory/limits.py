"""The sizes that are the same for every system."""

LANES, CACHE_LINE = 32, 8
WIDTH = 8
"""The lanes of one vector."""
STAGES, DENSE_STAGES, DEGREE = 12, 16, 7
"""Of DOP853, and of its interpolant."""
SPARE_STAGE = 16
TAYLOR_ORDER = 16
"""Even, and at most SPARE_STAGE: the coefficients lie in the rows of the stages."""
NO_LAG = 1e-10
"""Of the unit of time. A shorter lag is 0."""
SLIVER = 1e-9
"""Of the longest lag. Rounding alone can leave so much of an entry before a jump."""
MOST_PARTS = 64
"""Into which an interval of noise is cut."""
