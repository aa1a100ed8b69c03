"""How much a workspace has room for."""

LANES, CACHE_LINE = 32, 8
MAX_VARIABLES, MAX_RULES, MAX_GUARDS, MAX_CONSTANTS, MAX_SLOTS = 64, 100, 400, 3000, 12_000
MAX_TERMS, MAX_SWITCHES = 16, 24
SPARE_STAGE = 16
TAYLOR_ORDER = 16
"""Even, and at most SPARE_STAGE: the coefficients lie in the rows of the stages."""
