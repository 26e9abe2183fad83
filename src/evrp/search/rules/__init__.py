"""One module for each rule that a route must keep."""
