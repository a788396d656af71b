"""Scenarios: weather and the transitions expected of it, in YAML, run through the real engine."""
