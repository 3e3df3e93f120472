"""What the simulation lab is for, and three things to do in it."""

from mtdash.widgets.lab_tasks import LabTask

IDEA = (
    "Real data never show which discoveries are false. Here you set the truth, so you can "
    "count them."
)
TASKS = (
    LabTask(
        "What does a correction cost?",
        "v=1&preset=lecture&alpha=0.05&method=none",
        "20 of these 100 features are real effects. Count the true and false discoveries with no "
        "correction, with Bonferroni and with BH.",
        "No correction finds all 20, with 3 false. Bonferroni finds 5 and no false one. BH lies "
        "between: 15, and 1 false.",
    ),
    LabTask(
        "Does BH keep its promise?",
        "v=1&preset=lecture&tab=rates",
        "BH promises an FDR of at most 20%. Read what it had in 1,000 experiments, below the "
        "plots. Then set True π0 to 0.5, and to 1.",
        "Yes. Its FDR is π0 × α: about 16%, 10% and 20%. It uses all of α only when every feature "
        "is a true null.",
    ),
    LabTask(
        "Can a filter cheat?",
        "v=1&preset=peak&theta=0.5&tab=rates",
        "All is noise, and θ is fixed. Read BH's FDR. Then press “θ at peak”, which picks the θ "
        "with the most discoveries in each experiment.",
        "The FDR goes from about the promised 10% to about a third. A filter is safe only if θ "
        "is chosen before you look.",
    ),
)
