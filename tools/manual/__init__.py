"""Writes the generated parts of the manual: its tables of fields, its samples of output and its pictures."""
