"""A run: its decisions and state, their files, and the migrations of those."""
