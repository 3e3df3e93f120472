# Rebuilds the stored outputs that the tests compare with: run `Rscript make.R` in this folder.
suppressMessages({
  library(ALL); library(genefilter); library(limma); library(edgeR)
  library(multtest); library(qvalue); library(DESeq2); library(jsonlite)
})
set.seed(1)
facts <- list()

store <- function(table, name, digits = 8) {
  table <- as.data.frame(lapply(as.data.frame(table), function(x) sprintf("%.*g", digits, x)))
  file <- gzfile(paste0(name, ".csv.gz"), "w", compression = 9)
  write.csv(table, file, row.names = FALSE, quote = FALSE)
  close(file)
}
by_row <- function(x, f) apply(x, 1, function(y) {
  tryCatch(suppressWarnings(unname(f(y))), error = function(e) NA)
})
quietly <- function(call) { capture.output(value <- call); value }
moderate <- function(x, design, ...) suppressWarnings(eBayes(lmFit(x, design), ...))

# The first group is 0. Pairs join the first 11 samples of one group to those of the other.
# The third group takes every third sample of the first.
scores <- function(x, group, rows = seq_len(nrow(x))) {
  first <- which(group == 0); second <- which(group == 1)
  three <- factor(replace(group, first[c(TRUE, FALSE, FALSE)], 2))
  two <- model.matrix(~ group)
  differences <- x[, first[1:11]] - x[, second[1:11]]
  many <- eBayes(suppressWarnings(lmFit(x, model.matrix(~ three)))[, -1])
  y <- x[rows, ]
  if (anyNA(x)) {
    # limma's F treats each row as complete. The exact one moderates the ordinary F's denominator.
    f <- by_row(x, function(v) oneway.test(v ~ three, var.equal = TRUE)$statistic)
    many$F.p.value <- pf(f * many$sigma^2 / many$s2.post, 2, many$df.total, lower.tail = FALSE)
  }
  data.frame(
    row = rows - 1,
    t = by_row(y, function(v) t.test(v[first], v[second], var.equal = TRUE)$p.value),
    welch = by_row(y, function(v) t.test(v[first], v[second])$p.value),
    wilcoxon = by_row(y, function(v) wilcox.test(v[first], v[second])$p.value),
    moderated = moderate(x, two)$p.value[rows, 2],
    moderated_trend = moderate(x, two, trend = TRUE)$p.value[rows, 2],
    paired = by_row(differences[rows, ], function(v) t.test(v)$p.value),
    moderated_paired = moderate(differences, matrix(1, 11))$p.value[rows, 1],
    anova = by_row(y, function(v) oneway.test(v ~ three, var.equal = TRUE)$p.value),
    kruskal = by_row(y, function(v) kruskal.test(v, three)$p.value),
    moderated_f = many$F.p.value[rows],
    variance = apply(y, 1, var, na.rm = TRUE),
    mean = apply(y, 1, mean, na.rm = TRUE),
    median = apply(y, 1, median, na.rm = TRUE),
    iqr = apply(y, 1, IQR, na.rm = TRUE),
    mad = apply(y, 1, mad, na.rm = TRUE)
  )
}

# ALL, at the package's full precision
data(ALL)
chosen <- ALL[, startsWith(as.character(ALL$BT), "B") & ALL$mol.biol %in% c("BCR/ABL", "NEG")]
x <- exprs(chosen); group <- as.integer(chosen$mol.biol == "NEG")
all_scores <- scores(x, group)
store(all_scores[seq(1, nrow(x), 5), ], "all_scores")
store(all_scores["wilcoxon"], "all_wilcoxon")
p <- all_scores$t
facts$all_thetas <- (0:99) / 100
for (name in c("variance", "mean")) {
  facts$all_rejections[[name]] <- unname(
    filtered_R(0.1, all_scores[[name]], p, facts$all_thetas, method = "BH"))
}
facts$all_pi0 <- lapply(list(smoother = "smoother", bootstrap = "bootstrap"), function(method) {
  sapply((0:9) / 10, function(theta) {
    pi0est(p[all_scores$variance >= quantile(all_scores$variance, theta)], pi0.method = method)$pi0
  })
})
store(data.frame(local_fdr = lfdr(p)), "all_local_fdr", 3)
fit <- moderate(x, model.matrix(~ group))
facts$all_prior <- c(fit$df.prior, fit$s2.prior)

# Hedenfalk
data(hedenfalk)
p <- hedenfalk$p; q <- qvalue(p)
methods <- c(bh = "BH", by = "BY", holm = "holm", hochberg = "hochberg", bonferroni = "bonferroni")
store(cbind(sapply(methods, p.adjust, p = p), qvalue = q$qvalues, local_fdr = q$lfdr), "hedenfalk")
facts$hedenfalk <- list(smoother = q$pi0, bootstrap = pi0est(p, pi0.method = "bootstrap")$pi0,
                        half = pi0est(p, lambda = 0.5)$pi0, raw = q$pi0.lambda,
                        smoothed = q$pi0.smooth)

# golub, whole and with holes
data(golub)
golub <- round(golub, 5)
store(golub, "golub")
store(scores(golub, golub.cl), "golub_scores")
holes <- golub[1:500, ]
holes[(row(holes) * 7 + col(holes) * col(holes)) %% 11 == 0] <- NA
store(scores(holes, golub.cl), "golub_holes_scores")
facts$golub_clusters <- unname(kmeans(t(golub), 2, nstart = 100)$cluster) - 1

# Westfall-Young: B = 0 enumerates. The genes include the strongest, so that values spread out.
strongest <- order(rowttests(golub, factor(golub.cl))$p.value)
westfall_young <- function(rows, columns, labels, test, B, ...) {
  sapply(list(maxt = mt.maxT, minp = mt.minP), function(f) {
    result <- quietly(f(golub[rows, columns], labels, test = test, B = B, ...))
    result$adjp[order(result$index)]
  })
}
untied <- strongest[apply(golub[strongest, ], 1, anyDuplicated) == 0]
rows <- untied[c(1:15, seq(50, 1250, 50))]
unequal <- c(1:7, 28:32); labels <- golub.cl[unequal]
exact <- list(
  t = westfall_young(rows, unequal, labels, "t.equalvar", 0),
  welch = westfall_young(rows, unequal, labels, "t", 0),
  wilcoxon = westfall_young(rows, unequal, labels, "wilcoxon", 0),
  paired = westfall_young(rows, c(rbind(1:9, 28:36)), rep(0:1, 9), "pairt", 0),
  anova = westfall_young(rows, c(1:5, 28:30), rep(0:2, c(3, 2, 3)), "f", 0)
)
store(cbind(row = rows - 1, as.data.frame(exact)), "golub_enumerated", 12)
rows <- strongest[seq(1, 3000, 20)]
sampled <- westfall_young(rows, 1:38, golub.cl, "t", 50000)
welch <- function(labels) abs(mt.teststat(golub[rows, ], labels))
pooled <- empPvals(welch(golub.cl), replicate(20000, welch(sample(golub.cl))))
store(cbind(row = rows - 1, sampled, pooled), "golub_sampled")

# Made-up counts, for TMM, the trend and DESeq2's choice of theta
group <- rep(0:1, c(3, 4))
level <- exp(rnorm(2000, 2, 3))
effect <- ifelse(runif(2000) < 0.2, rnorm(2000, 0, 1.2), 0)
means <- level * exp(outer(effect, group)) * rep(c(1, 2, 0.5, 1, 3, 1, 0.7), each = 2000)
counts <- matrix(rnbinom(length(means), mu = means, size = 15), 2000)
seen <- rowSums(counts) > 0
logs <- cpm(calcNormFactors(DGEList(counts[seen, ])), log = TRUE, prior.count = 2)
fit <- moderate(logs, model.matrix(~ group), trend = TRUE)
outputs <- matrix(NA, 2000, 8, dimnames = list(NULL, c(paste0("log", 1:7), "moderated")))
outputs[seen, ] <- cbind(logs, fit$p.value[, 2])
store(cbind(as.data.frame(counts), outputs), "counts", 10)
facts$counts_prior_df <- fit$df.prior

model <- DESeq(DESeqDataSetFromMatrix(counts, data.frame(group = factor(group)), ~ group),
               quiet = TRUE)
store(as.data.frame(results(model))[c("baseMean", "pvalue")], "deseq2", 17)
facts$deseq2 <- lapply(c(1e-60, 0.001, 0.01, 0.05, 0.1, 0.2), function(alpha) {
  result <- results(model, alpha = alpha)
  list(alpha = alpha, theta = metadata(result)$filterTheta,
       rejected = sum(result$padj < alpha, na.rm = TRUE),
       counts = metadata(result)$filterNumRej$numRej, curve = metadata(result)$lo.fit$y)
})

# Quantiles as hexadecimal, to compare bit for bit
values <- sort(round(rnorm(101), 2))
facts$quantiles <- list(values = sprintf("%a", values),
                        cutoffs = sprintf("%a", quantile(values, (1:199) / 200)))

packages <- c("base", "genefilter", "limma", "edgeR", "multtest", "qvalue", "DESeq2")
facts$versions <- lapply(setNames(nm = packages), function(p) as.character(packageVersion(p)))
write_json(facts, "facts.json", digits = NA, auto_unbox = TRUE)
