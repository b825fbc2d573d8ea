"""The SRISK pages."""
