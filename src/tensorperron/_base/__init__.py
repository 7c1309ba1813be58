"""The lowest layer: errors, checks, the machine's limits, and numbers with wide exponents."""
