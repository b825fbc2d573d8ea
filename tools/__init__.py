"""Tools for working on Tailwatch. They are not part of the installed package."""
