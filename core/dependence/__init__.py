"""Models of how series move together."""
