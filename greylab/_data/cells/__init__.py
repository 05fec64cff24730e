"""Bytes to cells: a file as a `Grid`, and what a single cell says as a number or a time."""
