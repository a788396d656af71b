"""The 1 km grid: JMA's annexes, the soil tanks, clusters, and the evaluator of heavy rain and landslides."""
