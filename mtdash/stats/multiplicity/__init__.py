"""Adjusted p-values, q-values and π0."""
