"""The papers' experiments, with their published figures beside the computed ones."""
