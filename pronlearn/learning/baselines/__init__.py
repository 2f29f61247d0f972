"""Methods kept for comparison. The default needs nothing here."""
