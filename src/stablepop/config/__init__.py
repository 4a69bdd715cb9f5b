"""Typed models of config.yaml. They import nothing heavier than pydantic."""
