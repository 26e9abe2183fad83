"""The default solver: a genetic loop over compiled search, and the certificate."""
