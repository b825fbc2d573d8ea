"""The stochastic method shown step by step: Fourier estimates, importance sampling, and parameters through time."""
