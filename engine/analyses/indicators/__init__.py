"""Named numbers that follow from a case, such as the threshold for eradication."""
