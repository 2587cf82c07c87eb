answered <- function(data, items) data[rowSums(!is.na(data[items])) > 0, ]

# Robust maximum likelihood, with full information where these items have gaps.
fit_to <- function(model, data, ...) {
  items <- unlist(scales_of(model))
  data <- answered(data, items)
  converged(cfa(model, data, std.lv = TRUE, estimator = "MLR", sampling.weights = weight,
                missing = if (anyNA(data[items])) "ml" else "listwise", ...))
}
measures <- c("chisq.scaled", "df", "cfi.robust", "tli.robust", "rmsea.robust",
              "rmsea.ci.lower.robust", "rmsea.ci.upper.robust", "srmr")

turned <- function(data, items) replace(data, items, -data[items])
