"""European options: models, calibration, and the expected shortfall of a book (Iqbal 2018, chapter 4)."""

ANALYSES: dict[str, str] = {}
