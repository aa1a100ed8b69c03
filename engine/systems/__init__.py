"""What is to be computed: equations, rules, parameters and their values."""
