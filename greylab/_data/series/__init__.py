"""Roles to series: points chosen, sorted, checked and filled, as a `Panel`."""
