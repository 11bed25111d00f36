"""Commands for finding time and latitude."""
