"""Measure the station on this machine, each figure beside a peer in the same run."""
