"""Problems, plans and states in files."""
