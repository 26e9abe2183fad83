"""A table of stops as people export it: which column is which, and what each row means."""
