"""Playing a plan through many sampled days."""
