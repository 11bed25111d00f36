"""TPOINT's files and terms, for equatorial mounts."""
