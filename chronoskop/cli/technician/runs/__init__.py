"""The commands that start, replay and list calibration runs."""
