"""From a finished model and some corrected sentences to a new model, and which sentences to correct."""
