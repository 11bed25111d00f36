"""Commands for adjusting and checking an instrument."""
