"""From a log to time, latitude or declination."""
