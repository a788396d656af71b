"""A made-up typhoon over Ishikawa, with made-up annexes, to show the whole system with no data to fetch."""
