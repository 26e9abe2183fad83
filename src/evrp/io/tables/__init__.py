"""Tables as people keep them, and the parts of a problem that are read from them."""
