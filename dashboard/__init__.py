"""The browser dashboard and the command line."""
