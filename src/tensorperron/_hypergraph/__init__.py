"""Labelled nodes, weighted edges, and their tensors."""
