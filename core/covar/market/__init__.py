"""CoVaR from market data (Adrian and Brunnermeier 2016; Girardi and Ergün 2013)."""
