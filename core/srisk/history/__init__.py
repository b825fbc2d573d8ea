"""SRISK through time: each date is estimated only from what was known then."""
