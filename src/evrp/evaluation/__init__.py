"""What a plan costs and how likely it is to hold."""
