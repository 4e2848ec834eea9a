"""Reads measured data, and reduces it to calibrated values with their uncertainties."""
