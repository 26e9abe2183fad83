"""Where pickles from the first release look for classes that have since moved."""
