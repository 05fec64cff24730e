"""Reads finished runs back, and ranks them."""
