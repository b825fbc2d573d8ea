"""The option pages."""
