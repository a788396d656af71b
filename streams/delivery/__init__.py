"""Fan-out: who hears of a transition, and getting it to them in order whatever fails."""
