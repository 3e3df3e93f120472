# Rebuilds the stored fits of formulas: run `Rscript formulas.R` in this folder.
# Each contrast is made a coefficient, since contrasts.fit is approximate with weights or gaps.
suppressMessages({ library(limma); library(edgeR); library(splines) })
set.seed(23)
options(contrasts = c("contr.sum", "contr.poly"))

store <- function(table, name) {
  table <- lapply(as.data.frame(table), function(x) if (is.numeric(x)) signif(x, 8) else x)
  file <- gzfile(paste0(name, ".csv.gz"), "w", compression = 9)
  write.csv(table, file, row.names = FALSE, quote = FALSE)
  close(file)
}

# An unbalanced 2 × 3 × 2 factorial. A `patient` is seen once or twice, under either diet; a
# `donor` has one sex, and one to four samples.
cells <- expand.grid(sex = c("F", "M"), time = c("t0", "t1", "t2"), diet = c("fat", "lean"))
sheet <- cells[rep(1:12, c(3, 2, 3, 4, 2, 3, 3, 3, 2, 3, 4, 3)), ]
n <- nrow(sheet)
sheet$dose <- sample(c(0, 1, 3, 10, 30), n, TRUE)
sheet$age <- round(runif(n, 20, 80), 1)
sheet$patient <- paste0("p", c(1:17, 7:24))
sheet$donor <- paste0(sheet$sex, ave(1:n, sheet$sex, FUN = function(x) sample(rep(1:7, c(4, 4, 3, 3, 2, 1, 1)), length(x))))
store(sheet, "formula_sheet")
draw <- function(m) {
  shift <- function(column) matrix(rnorm(m * n), m)[, as.integer(factor(column))]
  real <- function(column) outer(rnorm(m) * (runif(m) < 0.15), column)
  0.7 * shift(sheet$patient) + 0.5 * shift(sheet$donor) + real(log(sheet$dose + 1)) +
    real(sin(sheet$age / 10)) + real(sheet$diet == "fat") + real(sheet$sex == "M" & sheet$time == "t2")
}
values <- round(8 + (draw(160) + matrix(rnorm(160 * n), 160)) / sqrt(rchisq(160, 6) / 6), 3)
values[runif(length(values)) < rep(c(0, 0, 0.05, 0.12), 40)] <- NA
# R drops a column of an empty cell, and then tests something else.
cell <- interaction(sheet$sex, sheet$time, sheet$diet)
values[, !duplicated(cell)][is.na(values[, !duplicated(cell)])] <- 8
store(values, "formula_values")
means <- outer(exp(rnorm(300, 3.5, 2)), exp(rnorm(n, 0, 0.4))) * 2^(draw(300) / 2)
counts <- matrix(rnbinom(length(means), mu = means, size = 10), 300)
store(counts, "formula_counts")

case <- function(formula, tested, group = NULL, block = NULL) {
  design <- model.matrix(formula, sheet)
  if (is.character(tested)) {
    columns <- which(attr(design, "assign") == match(tested, labels(terms(formula))))
  } else {
    design <- contrastAsCoef(design, tested, first = TRUE)$design
    columns <- 1
  }
  list(design = design, columns = columns, group = group, block = block)
}
sheet$both <- interaction(sheet$sex, sheet$time)
sheet$centred <- sheet$age - mean(sheet$age)
cases <- list(
  slope = case(~ sex + log(dose + 1), "log(dose + 1)"),
  origin = case(~ 0 + sqrt(age), "sqrt(age)"),
  spline = case(~ diet + ns(age, 3), "ns(age, 3)"),
  bspline = case(~ bs(age, df = 5, degree = 2), "bs(age, df = 5, degree = 2)"),
  beside = case(~ ns(age, knots = c(40, 55)) + poly(dose, 2) + diet, "diet", sheet$diet),
  curves = case(~ sex * poly(age, 2), "sex:poly(age, 2)"),
  slopes = case(~ sex * age, "sex:age"),
  atmean = case(~ sex * centred, "sex", sheet$sex),
  threeway = case(~ sex * time * diet, "sex:time:diet", cell),
  twoway = case(~ sex * time * diet, "sex:diet", cell),
  main = case(~ sex * time * diet, "time", cell),
  nested = case(~ sex + sex:time, "sex:time", sheet$both),
  pair = case(~ 0 + time + age, c(-1, 0, 1, 0), sheet$time),
  sum = case(~ 0 + time + sex, c(0.5, 0.5, -1, 0), sheet$time),
  cells = case(~ 0 + both, c(0, -1, 0, 0, 0, 1), sheet$both),
  partly = case(~ diet, "diet", sheet$diet, sheet$patient),
  between = case(~ sex * time, "sex", sheet$both, sheet$donor),
  within = case(~ sex * time, "sex:time", sheet$both, sheet$donor)
)

# The F from the two models' sums of squares is exact; for one column it is limma's own t.
test <- function(x, case, weights = NULL, correlation = NULL, moderated = TRUE) {
  fit <- function(design) {
    suppressWarnings(lmFit(x, design, weights = weights, block = case$block, correlation = correlation))
  }
  full <- fit(case$design)
  df <- length(case$columns)
  if (df == 1 && moderated) return(eBayes(full)$p.value[, case$columns])
  if (df == 1) {
    t <- full$coefficients[, case$columns] / full$stdev.unscaled[, case$columns] / full$sigma
    return(2 * pt(-abs(t), full$df.residual))
  }
  null <- fit(case$design[, -case$columns, drop = FALSE])
  between <- (null$sigma^2 * null$df.residual - full$sigma^2 * full$df.residual) / df
  if (!moderated) return(pf(between / full$sigma^2, df, full$df.residual, lower.tail = FALSE))
  prior <- squeezeVar(full$sigma^2, full$df.residual)
  pf(between / prior$var.post, df, full$df.residual + prior$df.prior, lower.tail = FALSE)
}
correlation <- function(x, case) {
  if (!is.null(case$block)) duplicateCorrelation(x, case$design, block = case$block)$consensus
}

of_values <- of_counts <- correlations <- list()
for (name in names(cases)) {
  case <- cases[[name]]
  rho <- correlations[[paste0(name, ".moderated")]] <- correlation(values, case)
  of_values[[paste0(name, ".anova")]] <- test(values, case, NULL, rho, moderated = FALSE)
  of_values[[paste0(name, ".moderated")]] <- test(values, case, NULL, rho)
  keep <- if (is.null(case$group)) filterByExpr(counts, case$design) else filterByExpr(counts, group = case$group)
  y <- calcNormFactors(DGEList(counts[keep, ]))
  v <- voom(y, case$design)
  if (!is.null(case$block)) v <- voom(y, case$design, block = case$block, correlation = correlation(v, case))
  rho <- correlations[[paste0(name, ".voom")]] <- correlation(v, case)
  of_counts[[paste0(name, ".voom")]] <- replace(rep(NA, 300), keep, test(v$E, case, v$weights, rho))
}
fit <- eBayes(lmFit(values, cases$sum$design))
store(c(of_values, list(effect = fit$coefficients[, 1], error = fit$stdev.unscaled[, 1] * sqrt(fit$s2.post),
                        df = fit$df.total)), "formula_scores")
store(of_counts, "formula_count_scores")
store(correlations, "formula_correlations")
