"""Saving a result whole or not at all, and opening it again."""
