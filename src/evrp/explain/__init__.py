"""What a plan comes to, in a planner's words. Every output takes its sentences from here."""
