"""Backtests of value at risk and expected shortfall (Iqbal 2018)."""

ANALYSES: dict[str, str] = {}
