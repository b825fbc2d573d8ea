"""Speed targets, each measured against its peer in the same run: `make bench`."""
