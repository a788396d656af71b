"""Recorded weather, played through the engine."""
