"""Steps by Taylor series, for long runs of systems whose rates are smooth and whose rules go by the calendar."""
