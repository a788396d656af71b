"""Evaluation of readings and forecasts for stations, municipalities and gauges."""
