"""From data and settings to an analysis, with its notes and verdict."""
