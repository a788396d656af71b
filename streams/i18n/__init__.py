"""Transitions as sentences, from the words of `criteria.catalogue`."""
