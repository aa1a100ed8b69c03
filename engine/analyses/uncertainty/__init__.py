"""How far a result holds under noise, and under other values."""
