"""Other packages' objects as plain arrays and lists. They are told by module name, so none is imported."""
