"""Getting a person to the bedside: what calls, a call's life, the phones and the nurse call."""
