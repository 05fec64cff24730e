"""Rebuilds the networks' weights. Needs the `training` extra; see docs/networks.md."""
