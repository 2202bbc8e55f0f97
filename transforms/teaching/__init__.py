"""Having a slow model label raw text, for a fast one to learn from."""
