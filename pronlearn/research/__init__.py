"""Training, corpora, tables and sweeps. Only their own commands import these."""
