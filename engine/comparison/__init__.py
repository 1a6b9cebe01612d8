"""All methods side by side, under one scorer."""
