"""Why a plan fails, in the user's terms."""
