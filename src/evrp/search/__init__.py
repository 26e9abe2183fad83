"""The compiled search: ruin and recreate under annealing, with charging and timing derived."""
