"""Arrays, the cache, threads, progress, checks and safe writing: helpers with no mathematics."""
