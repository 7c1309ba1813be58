"""The public functions that take any tensor and give a radius."""
