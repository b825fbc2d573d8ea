"""SRISK: the capital that a firm would lack in a crisis (Brownlees and Engle 2017; Han 2017)."""

ANALYSES = {
    "srisk": "league:SRISK",
    "srisk-firm": "firm:SRISK_FIRM",
    "srisk-history": "history.analysis:SRISK_HISTORY",
    "srisk-change": "history.change:SRISK_CHANGE",
    "srisk-stochastic": "lessons.analysis:SRISK_STOCHASTIC",
    "srisk-compare": "evidence.compare:SRISK_COMPARE",
    "srisk-prediction": "evidence.losses:SRISK_PREDICTION",
    "srisk-injections": "evidence.injections:SRISK_INJECTIONS",
}
