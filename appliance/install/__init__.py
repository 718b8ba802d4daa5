"""`beckon install`, upgrades and the disk image. No running station imports this."""
