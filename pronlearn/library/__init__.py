"""The public classes and functions that work in memory. `pronlearn` itself exports them."""
