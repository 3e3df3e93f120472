"""The lessons' plots."""
