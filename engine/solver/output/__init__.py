"""What is kept of an orbit: its returns, its states and its trace."""
