"""Observations on the grid: readings by time and slot, the soil tanks, and the thresholds that they meet."""
