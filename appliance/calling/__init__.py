"""Whether a choice calls a caregiver: the one rule, and the words that it goes by."""
