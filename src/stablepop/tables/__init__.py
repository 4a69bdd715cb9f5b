"""The registry of columns, and the schemas, findings and files that follow from it."""
