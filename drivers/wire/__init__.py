"""Ports, and the bytes on one open port."""
