"""Robust least squares. Nothing here knows of instruments."""
