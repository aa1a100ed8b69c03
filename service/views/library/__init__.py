"""The built-in models and examples, and their papers."""
