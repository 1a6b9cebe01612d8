"""The pmu-planner command."""
