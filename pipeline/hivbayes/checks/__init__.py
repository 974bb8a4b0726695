"""Convergence, predictive checks, cross-validation, sensitivity and calibration."""
