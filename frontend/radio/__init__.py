"""The pages of the train radio."""
