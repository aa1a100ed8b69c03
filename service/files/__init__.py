"""What users save and bring: scenarios, comparisons, links and tables of counts."""
