"""What the kernels are given: a system as a program, and a case as tables of numbers."""
