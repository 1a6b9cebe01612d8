"""Files that leave the room: tables, pictures and the report."""
