"""Putting a problem together from its tables, its options and a planner's defaults."""
