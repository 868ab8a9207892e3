"""The text formats of models and solutions."""
