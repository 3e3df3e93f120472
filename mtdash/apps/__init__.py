"""The pages: the explorer, the labs and the lessons."""
