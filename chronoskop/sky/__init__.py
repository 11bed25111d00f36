"""The site, the time scales, the Sun and the stars, and refraction."""
