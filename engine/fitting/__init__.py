"""Parameters and starts fitted to counts, and how far the counts pin them down."""
