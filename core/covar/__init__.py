"""CoVaR: the system's value at risk, given that a firm is in distress."""

ANALYSES = {
    "covar": "market.league:COVAR",
    "covar-history": "market.history:COVAR_HISTORY",
    "covar-network": "market.network:COVAR_NETWORK",
}
