"""Likelihood, samplers, stochastic EM and uncertainty."""
