"""Totals of series: those that the data has, and those that are added to it."""
