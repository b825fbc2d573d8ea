"""Analyses that put several others together."""

ANALYSES = {"report": "report:REPORT"}
