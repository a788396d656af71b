"""Speed, as ratios within one run. Each benchmark checks its output first."""
