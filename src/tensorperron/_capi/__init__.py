"""The Python half of the C API, and what a C build needs to know."""
