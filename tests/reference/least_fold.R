# Rebuilds limma's treat on the stored studies: run `Rscript least_fold.R` here, after designs.R.
suppressMessages({ library(limma); library(edgeR) })

sheet <- read.csv("design_sheet.csv.gz")
design <- model.matrix(~ batch + group, sheet)
counts <- as.matrix(read.csv("design_counts.csv.gz"))
kept <- filterByExpr(counts, group = sheet$group)
voomed <- lmFit(voom(calcNormFactors(DGEList(counts[kept, ])), design), design)
values <- as.matrix(read.csv("design_values.csv.gz"))
plain <- lmFit(values[rowSums(is.na(values)) <= 3, ], design)  # treat fails on a missing coefficient

stored <- function(table, name) {
  file <- gzfile(name, "w", compression = 9)
  write.csv(signif(table, 7), file, row.names = FALSE)
  close(file)
}
any_change <- topTable(eBayes(voomed), "groupb", Inf, sort.by = "none")
least <- treat(voomed, lfc = log2(1.5))
stored(cbind(any_change[c("logFC", "AveExpr", "t", "P.Value")], treat_p = least$p.value[, "groupb"],
             treat_t = least$t[, "groupb"]), "least_fold_counts.csv.gz")
stored(data.frame(treat_p = treat(plain, lfc = log2(1.2))$p.value[, "groupb"]), "least_fold_values.csv.gz")
