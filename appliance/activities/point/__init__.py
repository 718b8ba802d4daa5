"""Point at a thing that no detector knows (Mohedano and others, object segmentation by RSVP)."""
