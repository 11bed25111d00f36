"""The report of a verification: its figures, words, plots and page."""
