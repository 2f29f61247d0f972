"""What every layer needs: errors, settings, atomic writes, the cache and the executor."""
