"""A whole plan: the moves that change it, and the loops that make them."""
