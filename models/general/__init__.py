"""The default model. `README.md` is its card, and `recipe/` makes it."""
