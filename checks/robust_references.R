# Prints lavaan's and semTools' figures, one vector to a line, for test_robust_fits.py.
# FILE has the items with reversed ones turned, and perhaps the columns `group` and `weight`:
#   Rscript robust_references.R FILE 'f =~ a + b + c; g =~ ...'
suppressMessages({library(lavaan); library(semTools)})
given <- commandArgs(TRUE)
data <- read.csv(given[1])
model <- given[2]
missing <- if (anyNA(data)) "ml" else "listwise"
weights <- if (!is.null(data$weight)) "weight"
fit <- function(...) cfa(
  model, data, std.lv = TRUE, estimator = "MLR", missing = missing, sampling.weights = weights,
  sampling.weights.normalization = "group", em.h1.tol = 1e-9, ...
)
say <- function(name, x) cat(name, format(unlist(x), digits = 10), "\n")
below <- function(x) x[lower.tri(x)]
measures <- function(fit) fitMeasures(fit, c(
  "chisq.scaled", "cfi.robust", "rmsea.robust",
  "tli.robust", "rmsea.ci.lower.robust", "rmsea.ci.upper.robust", "srmr"
))

pooled <- fit()
solution <- standardizedSolution(pooled)
say("indices", measures(pooled))
say("loadings", solution$est.std[solution$op == "=~"])
say("loading_errors", solution$se[solution$op == "=~"])
say("correlation_errors", below(lavInspect(pooled, "se")$psi))
say("residuals", head(sort(abs(below(residuals(pooled, "cor")$cov)), TRUE), 5))
say("composite_reliability", compRelSEM(pooled))
say("ave", AVE(pooled))
say("htmt", below(htmt(model, sample.cov = lavInspect(pooled, "h1")$cov, htmt2 = FALSE)))

if (!is.null(data$group)) {
  steps <- lapply(list("", "loadings", c("loadings", "intercepts")), function(equal) {
    fit(group = "group", group.label = sort(unique(data$group)), group.equal = equal)
  })
  say("steps", lapply(steps, function(step) measures(step)[1:3]))
  say("changes", lavTestLRT(steps[[1]], steps[[2]], steps[[3]])[["Chisq diff"]][-1])
  means <- subset(parameterEstimates(steps[[3]]), op == "~1" & group > 1 & lhs %in% lavNames(pooled, "lv"))
  say("means", means$est)
  say("mean_errors", means$se)
}
