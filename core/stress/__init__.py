"""Correlation under stress in normal variance mixtures, and its effect on credit (Kalkbrener and Packham 2012)."""

ANALYSES = {
    "stress-correlation": "curves:STRESS_CORRELATION",
    "stress-scatter": "scatter:STRESS_SCATTER",
    "stress-data": "evidence:STRESS_DATA",
    "stress-credit": "credit:STRESS_CREDIT",
    "stress-credit-curve": "credit_curve:STRESS_CREDIT_CURVE",
}
