"""Files to grids. Nothing in a file is executed, imported or opened as a path."""
