"""Rebuilds the weights of greynet, and in `shortnet` its own. Needs the `training` extra."""
