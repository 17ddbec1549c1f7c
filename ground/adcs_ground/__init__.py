"""Ground tools: the link, and what is made from its data."""
