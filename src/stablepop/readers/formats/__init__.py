"""Bytes to cells: one module a format."""
