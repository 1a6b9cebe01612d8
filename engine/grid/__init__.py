"""The grid model, its matrices and the bundled cases."""
