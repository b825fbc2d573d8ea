"""The SRISK report: one HTML file with no scripts and nothing to fetch, laid out for print."""
