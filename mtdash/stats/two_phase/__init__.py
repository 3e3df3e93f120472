"""Double sampling: a covariate known for more samples than were measured."""
