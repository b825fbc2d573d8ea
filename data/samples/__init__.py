"""The datasets that ship with Tailwatch, so that everything works offline."""
