"""The choice of stations and amounts, for routes whose battery runs low."""
