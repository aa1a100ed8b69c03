"""Where the kernels keep their numbers, and the records that they are given."""
