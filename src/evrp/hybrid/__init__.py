"""The default solver: a genetic loop in Python whose children the compiled search improves."""
