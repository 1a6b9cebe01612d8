"""pandapower networks saved as JSON, read without pandapower: its loader imports modules."""
