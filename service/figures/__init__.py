"""One description of a figure, drawn by Plotly on screen, by matplotlib for print, and written out as data."""
