"""Every number that decides what a check says, or what the design alone allows.

Read one as `thresholds.NAME`, and give it a case in tests/analysis/checks/threshold_cases. Limits
on work (rows sampled, rounds), an estimator's own constants and numbers that only choose a remedy
or a wording stay beside their code.
"""

# Several checks
FEWEST_FEATURES = 20  # with fewer, nothing can be pooled over them
ENOUGH_FEATURES = 200  # to see a pattern among the samples through the noise
STANDARD_ERRORS = 3.0  # of an estimate pooled over features: chance seldom carries it further
TOO_OFTEN = 1.2  # times the false discoveries that α allows: an FDR of 12% for 10%
FAR_TOO_OFTEN = 2.0  # the same, from which the verdict is "invalid"
SERIOUS_INFLATION = 1.5  # of the null F by a factor: p ≤ 0.001 is then 7 times too frequent
NEGLIGIBLE_SHARE = 0.01  # of the tested features, that a fault may touch
NEGLIGIBLE_DISCOVERIES = 0.5  # times α, the share of the list that it may touch

# Unused columns, and repeated subjects
COLUMN_KNOWN = 0.5  # of its cells; an emptier column says too little
COLUMN_CHANCE = 0.01  # that it moves the data; strict, since a sheet has many columns
COLUMN_LENIENT_CHANCE = 0.05  # where its name, its layout or its size already raises suspicion
COLUMN_LARGE_SHARE = 0.1  # of the variance within groups: the size that raises suspicion
COLUMN_INFLATION = 1.03  # of the null F; it raises the FDR by about a tenth
COLUMN_LOPSIDED = 8.0  # its F against the groups, which randomising reaches about once in 100
COLUMN_OVERLAP = 0.75  # with the groups, above which a number may be a result of the treatment
COLUMN_WORTH_ADJUSTING = 0.02  # of the variance within groups; less buys no power
COLUMN_LEAST_DF = 2  # that an adjustment must leave, or no variance can be estimated
COLUMN_SPARE_DF = 3  # that one made for power alone must leave
CATEGORIES_PER_LONE = 3.0  # for each category of one sample, which only fits that sample's noise
CATEGORY_REPEATS = 2.0  # samples for each value, from which numbers may stand for categories
CATEGORY_GAIN = 1.25  # times the variance explained, for categories to beat the plain number
CATEGORY_MARGIN = 0.005  # added to that, since a ratio of tiny shares means nothing
FEWEST_SUBJECTS = 3  # two values in all groups are a factor such as sex
SUBJECT_REPEATS = 5.0  # samples for each value and group, from which even uneven ones are subjects

# Copied samples. Distances are squared, as shares of the usual one within a group.
NEAR_COPY = 0.03  # independent samples do not come this close
CLUSTER_NEARNESS = 0.07  # how much nearer neighbours are within groups than across them
CLUSTER_TIMES_ACROSS = 2.0  # real samples have near neighbours too, but in the other group as well
CLUSTER_SMALLEST_GROUP = 4  # it takes two clusters of two

# Depth by group. The bias in low counts, in standard errors, grows with the log of the ratio of
# depths times the root of the sample size.
DEPTH_UNEVEN = 1.0  # that product; in simulations the FDR began to rise at about 1.2
DEPTH_VERY_UNEVEN = 2.5  # twice that, from which the verdict is "invalid"
DEPTH_LOW_COUNT = 10.0  # on average in the shallow group; the log of less is biased

# Logged counts
LOGGED_STEPS = 3  # the lowest values that must repeat: the counts 0, 1 and 2
LOGGED_DISTINCT = 30  # values in a sample; with fewer, it is a score and all of them repeat
LOGGED_TIMES_MIDDLE = 3.0  # as often as values in the middle, since rounding repeats those too
LOGGED_STEP_SHARE = 0.004  # of a sample's values at each step; fewer are chance ties
LOGGED_SAMPLES = 0.5  # that must show the steps
LOGGED_LARGE_GROUP = 15  # from here on, a group of low counts seldom has no variance

# Missing values. A gap is between the groups' shares of blank cells.
FLOOR_REPEATS = 3  # of a sample's lowest value, for it to mean "not detected"
FLOOR_SHARE = 0.005  # the same for long samples, in which rounding gives a few ties
MISSING_GAP = 0.005  # real effects also carry a few values across a detection limit
MISSING_RELATIVE_GAP = 0.1  # and carry more where more are blank
MISSING_CHANCE = 0.02  # of such a gap, given how the samples vary
MISSING_WIDE_GAP = 0.1  # needs no such proof, which few samples could not give
MISSING_IN_ROW = 0.1  # of its cells, above which a row lies near the limit

# Filled-in values
FILLED_ROUNDING = 2e-3  # standard deviations from the mean, as a file's digits allow
FILLED_SHARE = 0.015  # of the cells at their group's mean: ten times what chance gives
FILLED_TIMES_OTHER = 4.0  # values in coarse steps meet the other group's mean as well
FILLED_CELLS = 20  # fewer can be chance in a small table
FILLED_SEVERE_SHARE = 0.05  # from which the verdict is "invalid"

# Overall level, and composition. A shift is of the bulk of the t statistics.
LEVEL_SHIFT = 0.4  # it makes p ≤ 0.002 about 1.7 times too frequent
LEVEL_CHANCE = 0.01  # of such a gap between the samples' levels; correlation gives wide ones
COMPOSITION_SHIFT = 0.3  # less than that, since TMM should have left none
COMPOSITION_AMPLE_COUNT = 20.0  # on average; below it, depth alone shifts the log counts
COMPOSITION_FEWEST_ROWS = 100  # with ample counts, to find their bulk

# Hidden factors
HIDDEN_FEWEST_DF = 6  # with fewer, every direction holds a large share
HIDDEN_CHANCE = 0.04  # of the factor's F against the groups, after randomising
HIDDEN_SURE_CHANCE = 0.003  # the same for one that need not stand out, since several are tried
HIDDEN_LEAD = 3.0  # times the variance of the next direction; biology has many of like size

# Rows picked beforehand
PICKED_SHORTFALL = 0.3  # of the p-values expected near 1; correlation alone leaves more
PICKED_EXPECTED = 8.0  # near 1, for a shortfall to show; below it, there must be none at all
PICKED_FEWEST = 100  # rows, for none at all to mean anything
PICKED_MEDIAN_P = 1e-4  # below it, nearly all rows may simply have real effects

# Equal variances
VARIANCE_ERRORS = 2.0  # by which the groups' variances are drawn together, as they are estimates
VARIANCE_CAUTIOUS = 0.5  # of the small p-values due, below which power is being lost
SCATTER_SIZE_RATIO = 1.5  # of the groups, from which a difference that varies by feature matters
SCATTER_SMALLEST_GROUP = 3  # the log variance of two samples is nearly all noise
SCATTER_ERRORS = 4.0  # beyond shuffled samples; high, since few shuffles estimate the error

# Mock comparisons. A chance is that of so many with discoveries, if the error rate held.
MOCK_CHANCE = 0.025  # a sound study is doubted once in 40
MOCK_LENIENT_CHANCE = 0.055  # few rounds can show little; this admits 3 of 9 at α = 0.1
MOCK_MANY_ROUNDS = 100  # above which the stricter chance can be reached
MOCK_FEWEST_ROUNDS = 5  # to pass; fewer leave it unchecked
MOCK_SEVERE_CHANCE = 0.01  # even at FAR_TOO_OFTEN times α, for the verdict "invalid"
MOCK_LONG_LIST = 50  # discoveries, to which a few wild features add little
MOCK_LONG_LIST_EXCESS = 1.05  # of null p-values at its end; tight, as it overrules an objection

# Rules
RULE_SLIGHT_EXCESS = 1.1  # of small null p-values by reading the groups: an FDR of 11% for 10%
RULE_FEW_SAMPLES = 8  # in all; up to here, a level that cuts through rows favours small p-values
RULE_ACROSS_LEVEL = 0.3  # of the rows kept; at 0.4, p ≤ 0.001 came about 1.15 times too often
RULE_BELOW_FLOOR = 0.1  # of the rows that voom tests; rules like edgeR's differ from it by less

# P-values of zero
COARSE_FINEST_STEP = 1e-7  # below it, a 0 is taken for underflow
COARSE_FEWEST_STEPS = 4  # fewer can lie on a grid by chance
COARSE_OFF_GRID = 0.02  # of a step, as a file's digits allow

# The filter's covariate
COVARIATE_LEAN = 3.5  # standard errors; high, since features are correlated
COVARIATE_LOW_WEIGHT = 2.0  # the lower half need only confirm the lean, so half as much will do

# Inflation
SCAN_ROWS = 100_000  # no table of genes has as many
SCAN_NAMES = 0.5  # of the rows named like variants
SCAN_INFLATION = 1.04  # λ_GC; just under the customary 1.05
SCAN_CLEAR_FDR = 0.01  # discoveries at this rate are real, and left out of λ_GC
SCAN_CLEAR_SHARE = 0.1  # of the rows at most, or a wrong null would excuse itself
EVEN_FEWEST_ROWS = 5000  # to measure the far tail of a table that is no scan
EVEN_MOST_INFLATION = 1.5  # more than that, in such a table, is taken for real effects
EVEN_TAIL = 1.1  # times the middle's stretch; real effects stretch the tail more

# Shape of the p-values
SHAPE_FEWEST_TO_SPLIT = 80  # half of fewer rows would look healthy for lack of power

# The test and the design (doubts.py)
WELCH_SMALL_GROUP = 10  # up to here, Welch's p ≤ 0.0001 is too frequent
WELCH_SIZE_RATIO = 2.0  # against a group this many times as large
PRIOR_MATTERS = 0.25  # prior df for each residual df; with less, the moderated t is nearly plain
FAVOURED_VARIANCE = 1.2  # times the median variance, among the features that a filter favours

# Tables that were cut at a p-value (theory.py)
CUT_LARGEST_P = 0.5  # 20 true nulls all fall below it once in a million
CUT_FEWEST_ROWS = 20  # for that to tell; a shorter file is held to the next two
CUT_SHORT_LARGEST_P = 0.05  # where such lists are usually cut
CUT_SHORT_FEWEST_ROWS = 5  # fewer may be a handful of planned tests
