"""Speed, as ratios to a peer in the same run. Run `python -m benchmarks` in the repository's root."""
