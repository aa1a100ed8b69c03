"""What a terminal needs: progress, and symbols that it can print."""
