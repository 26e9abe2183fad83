"""All rules together, for one route: screening, pricing and finishing."""
