"""The pages on correlation under stress."""
