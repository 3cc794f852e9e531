"""The tables of a plan, which every output shows in its own way."""
