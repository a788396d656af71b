"""Evaluation of heavy rain and landslides on the 1 km grid.

A *measure* is what a row compares: an index, or a pair such as soil index and rain. A *slot* is a position
in the arrays of one kind of place. An *entry* is a slot with a threshold in one municipality.
"""
