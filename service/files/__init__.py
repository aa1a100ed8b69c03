"""What users save: scenarios, comparisons and links."""
