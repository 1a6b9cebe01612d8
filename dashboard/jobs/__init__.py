"""Background jobs: the channel to the page, the queue, the limits and the caches."""
