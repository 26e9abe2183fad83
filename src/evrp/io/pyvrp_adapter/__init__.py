"""PyVRP's models and solutions, made electric."""
