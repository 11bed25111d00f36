"""Observation files: reading them, and adding to them."""
