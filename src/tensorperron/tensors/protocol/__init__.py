"""What the solver asks of a storage.

`contraction` is all that a storage must supply. Each other file is one optional capability, with a default that
needs only the contraction. `storage.Storage`, the class to derive from, puts them together.
"""
