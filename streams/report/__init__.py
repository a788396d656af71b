"""The review of a replay: one HTML file, scores, and comparisons with JMA and with other criteria."""
