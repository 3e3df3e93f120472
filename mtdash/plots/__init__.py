"""Figures: a subject and an Axes in, artists out. No pyplot and no widgets."""
