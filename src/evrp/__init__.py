"""Plan the day of an electric delivery fleet under uncertain traffic."""
