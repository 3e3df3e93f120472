"""Filter statistics, ways to choose a threshold, and when a filter keeps error control."""
