"""The 1 km mesh, and the thresholds that the annexes give its cells."""
