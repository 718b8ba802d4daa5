"""`beckon install`: the service, its files and its user. No running station imports this."""
