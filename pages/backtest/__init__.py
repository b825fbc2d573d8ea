"""The backtest pages."""
