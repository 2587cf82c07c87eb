# The report stops here. What follows takes the ratings as ordered categories.
fit_categories <- function(model, data, items, ...) {
  converged(cfa(model, answered(data, items), std.lv = TRUE, estimator = "WLSMV",
                ordered = intersect(categorical, items), missing = "pairwise",
                sampling.weights = weight, ...))
}
ordinal_fit <- NULL
section("Categorical model (WLSMV): fit", {
  ordinal_fit <- fit_categories(model, confirming, unlist(scales_of(model)))
  print_table(figures_of(ordinal_fit, c("chisq.scaled", "df", "cfi.scaled", "tli.scaled",
                                        "rmsea.scaled", "srmr")))
})
if (!is.null(ordinal_fit)) {
  section("Categorical model: standardised loadings", print_loadings(ordinal_fit))
  section("Categorical model: factor correlations", print_correlations(ordinal_fit))
}
