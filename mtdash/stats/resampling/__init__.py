"""All that relabels the samples: permutation tests, maxT and mock comparisons."""
