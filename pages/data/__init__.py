"""The Data section."""
