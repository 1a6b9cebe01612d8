"""PowerWorld auxiliary files, with either the legacy or the concise field names."""
