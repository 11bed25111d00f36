"""Procedures as files, and the steps of a maker's own that they name."""
