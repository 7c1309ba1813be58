"""Scores of nodes: one file for each measure."""
