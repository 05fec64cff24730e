"""Rebuilds shortnet's weights: python -m training.shortnet TABLE [TABLE ...]."""
