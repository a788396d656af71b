"""Criteria in words, for people."""
