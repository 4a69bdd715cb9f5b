"""Cells to candidate tables."""
