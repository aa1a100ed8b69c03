"""What delay equations add: a history, and the discontinuities that it propagates."""
