"""Choose by ear: `select`, with spoken words as its stimuli."""
