"""Distributions of standardised innovations."""
