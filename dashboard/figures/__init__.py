"""Pure functions from results to charts and grid pictures."""
