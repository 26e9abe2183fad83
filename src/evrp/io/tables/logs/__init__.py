"""Readers of a fleet's log of legs, stops or charging sessions."""
