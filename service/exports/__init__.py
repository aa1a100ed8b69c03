"""What users take away: plots, their data, the exact parameters, reports and code."""
