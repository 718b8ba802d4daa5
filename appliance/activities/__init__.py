"""What to show next and what the evidence means, with no screen, amplifier, clock or broker."""
