"""From a formula and a contrast over the sample sheet to the columns that are tested."""
