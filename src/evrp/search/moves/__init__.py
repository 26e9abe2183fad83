"""Changes to a plan. They reach the rules only through `route`."""
