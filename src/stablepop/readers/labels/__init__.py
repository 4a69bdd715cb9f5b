"""Text to ages, sexes, dates and numbers."""
