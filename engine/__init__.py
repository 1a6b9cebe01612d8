"""PMU placement: grids, methods and scoring, with no user interface."""
