"""What the search works on: routes, plans and their memory, legs and random numbers."""
