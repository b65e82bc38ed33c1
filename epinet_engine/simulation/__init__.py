"""Outbreaks drawn from the model."""
