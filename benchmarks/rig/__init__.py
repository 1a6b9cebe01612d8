"""Servers and simulated visitors on loopback, for the load test and the serving tests."""
