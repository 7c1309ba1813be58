"""The driver and its parts. `solve.solve` is the way in; docs/architecture.md follows one call through."""
