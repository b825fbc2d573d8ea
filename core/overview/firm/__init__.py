"""One firm across the subjects. Every figure is read from the result of the analysis that it belongs to."""

ANALYSES = {"firm": "analysis:FIRM"}
