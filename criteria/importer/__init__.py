"""JMA's table text into a draft table file, with a list of what a person still has to settle."""
