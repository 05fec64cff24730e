"""Charts, drawn by matplotlib: one function for each kind, whatever it is shown in."""
