"""Problems, plans and states as JSON and TOML."""
