"""Bounds on the number of real effects that hold for every set at once."""
