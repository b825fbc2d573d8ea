"""Models of conditional variance."""
