"""Analyses that put several others together."""

ANALYSES = {"overview": "headline:OVERVIEW", "report": "report:REPORT"}
