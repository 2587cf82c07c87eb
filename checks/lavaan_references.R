# Prints the values that the tests hold the confirmatory fits to:
#   Rscript lavaan_references.R FILE GROUPS 'f =~ a + b + c; g =~ ...'
suppressMessages(library(lavaan))
given <- commandArgs(TRUE)
data <- read.csv(given[1])
missing <- if (anyNA(data[lavNames(lavaanify(given[3]))])) "ml" else "listwise"
fit <- function(...) cfa(given[3], data, std.lv = TRUE, missing = missing, ...)
measures <- function(fit) as.list(fitMeasures(fit, c("chisq", "df", "cfi", "rmsea", "srmr")))
loadings <- function(fit) with(standardizedSolution(fit), abs(est.std[op == "=~"]))
labels <- sort(unique(data[[given[2]]]))
steps <- lapply(
  list("", "loadings", c("loadings", "intercepts")),
  function(equal) fit(group = given[2], group.label = labels, group.equal = equal)
)
pooled <- fit()
phi <- lavInspect(pooled, "cor.lv")
listed <- function(name, x) sprintf('"%s": [%s]', name, toString(round(unlist(x), 5)))
cat("{", paste(sep = ",\n",
  listed("pooled", measures(pooled)), listed("loadings", loadings(pooled)),
  listed("correlations", abs(phi[lower.tri(phi)])), listed("steps", lapply(steps, measures)),
  listed("group loadings", loadings(steps[[1]]))
), "}\n", sep = "")
