"""Two-port maths on arrays: gains, stability, noise, circles and cascades."""
