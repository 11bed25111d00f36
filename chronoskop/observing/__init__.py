"""Time and latitude from settings on the Sun."""
