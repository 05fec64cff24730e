"""Rebuilds greynet's weights: python -m training TABLE. Needs the `training` extra."""
