# Rebuilds the stored fits after rules: run `Rscript rules.R` in this folder, after designs.R.
suppressMessages({ library(limma); library(edgeR) })

counts <- as.matrix(read.csv("design_counts.csv.gz"))
sheet <- read.csv("design_sheet.csv.gz")
design <- model.matrix(~ batch + group, sheet)
by_group <- function(cells) sapply(unique(sheet$group), function(g) rowSums(cells[, sheet$group == g]))

rules <- list(
  "edgeR" = filterByExpr(counts, group = sheet$group),
  "cpm >= 100 in 3 samples" = rowSums(cpm(counts) >= 100) >= 3,
  "count >= 10 in 25% of samples" = rowSums(counts >= 10) >= 6,
  "count > 5 in 8 samples of any group" = apply(by_group(counts > 5) >= 8, 1, any),
  "detected in 9 samples of each group" = apply(by_group(counts > 0) >= 9, 1, all),
  "total >= 200" = rowSums(counts) >= 200)

fits <- list()
for (rule in names(rules)) {
  kept <- calcNormFactors(DGEList(counts[rules[[rule]], ]))
  spread <- function(fit) replace(rep(NA, nrow(counts)), rules[[rule]], signif(fit$p.value[, "groupb"], 7))
  fits[[paste0("voom: ", rule)]] <- spread(eBayes(lmFit(voom(kept, design), design)))
  fits[[paste0("moderated: ", rule)]] <- spread(eBayes(lmFit(cpm(kept, log = TRUE), design), trend = TRUE))
}
file <- gzfile("rule_scores.csv.gz", "w", compression = 9)
write.csv(as.data.frame(fits, check.names = FALSE), file, row.names = FALSE)
close(file)
