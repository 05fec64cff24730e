"""Cells to roles: the `Table` in a grid, and its times, names and values as `Points`."""
