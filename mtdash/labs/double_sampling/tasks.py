"""What the double-sampling lab is for, and three things to do in it."""

from mtdash.widgets.lab_tasks import LabTask

IDEA = (
    "A cheap measurement on many samples, the covariate, can sharpen the test of a costly "
    "one made on few."
)
TASKS = (
    LabTask(
        "When does the covariate help?",
        "v=1&tab=idea&rho=0",
        "Power is the chance of finding a real effect. Raise ρ from 0. From where on does double "
        "sampling have more power than the t-test?",
        "From about ρ = 0.3. At ρ = 0 it loses a little, since it fits a line to noise. At ρ = 0.9 "
        "it hardly ever misses.",
    ),
    LabTask(
        "Where would you spend more?",
        "v=1&tab=idea",
        "Raise N, the samples with the covariate, to 150. Then put it back to 75, and raise n "
        "from 10 to 12. Which gains more power?",
        "Two more measured samples a group: 87% becomes 93%, against 89%. The covariate predicts "
        "only part of the feature.",
    ),
    LabTask(
        "Can the test be trusted?",
        "v=1&tab=size&n=3",
        "At α = 0.05, a test should raise a false alarm on 5% of true nulls. Read the rate of each "
        "version of the test, then raise n from 3 to 30.",
        "The calibrated test stays near 5%. The published one has 15% at n = 3, and comes near 5% "
        "only in larger samples.",
    ),
)
