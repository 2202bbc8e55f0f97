"""How the model `general` is made. `README.md` in the folder above gives the command."""
