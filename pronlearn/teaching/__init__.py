"""From recordings and people's choices to lessons. Like the engine, it works on values."""
