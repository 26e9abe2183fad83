"""One route: its rules, its price, its stations and its risk."""
