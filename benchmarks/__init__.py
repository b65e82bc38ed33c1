"""Measurements of speed and calibration, run as `python -m benchmarks.NAME`."""
