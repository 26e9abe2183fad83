"""Immutable, validated values: what a problem and a plan are."""
