"""Forecasts on the grid: the issues in force, tanks run ahead, and forecast results."""
