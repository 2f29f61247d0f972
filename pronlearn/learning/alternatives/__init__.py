"""Methods kept for comparison, and the rewrite rules. The default needs nothing here."""
