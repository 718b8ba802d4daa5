"""`beckon bench`, which ships: a technician's measure of one machine, each figure beside a peer in the same run."""
