"""The patient's own things, learnt from a few views (Robben and others)."""
