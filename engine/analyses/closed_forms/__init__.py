"""The pest-free threshold and its critical values as formulas."""
