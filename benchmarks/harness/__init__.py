"""What the benchmarks share: peers, servers and timing."""
