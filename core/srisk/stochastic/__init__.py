"""Heston variances and a Jacobi correlation, estimated by the Fourier method (Han 2017, system 5)."""
