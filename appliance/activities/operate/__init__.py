"""Work a device: its few controls, and the truth about what became of each."""
