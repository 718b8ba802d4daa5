"""The way to a sleeping phone: push services through apprise, and a heartbeat to an outside watcher."""
