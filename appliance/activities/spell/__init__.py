"""Say anything: `select` among letters, words and phrases, with a language model as the prior."""
