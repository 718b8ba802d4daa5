"""Choose by flickering dots (Robben and others), and find the frequencies that suit a person."""
