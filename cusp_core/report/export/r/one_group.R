fit <- NULL  # summary(fit, fit.measures = TRUE, standardized = TRUE) prints more
section("Fit of the scales", {
  fit <- fit_to(model, confirming)
  print_table(data.frame(n = as.integer(lavInspect(fit, "ntotal")), figures_of(fit, measures)))
})
if (!is.null(fit)) {
  section("Standardised loadings", print_loadings(fit))
  section("Factor correlations", print_correlations(fit))
  if (requireNamespace("semTools", quietly = TRUE)) {
    section("Composite reliability and average variance extracted", {
      # Reversed items are turned, as they are in a scale's score.
      keyed <- if (length(reversed)) fit_to(model, turned(confirming, reversed)) else fit
      scales <- names(scales_of(model))
      by_scale <- function(values) as.numeric(unlist(values)[scales])
      print_table(list(scale = scales, reliability = by_scale(semTools::compRelSEM(keyed)),
                       ave = by_scale(semTools::AVE(keyed))))
    })
    section("Heterotrait-monotrait ratios", {
      # The fit's own correlations of the items, which allow for gaps and weights.
      observed <- cov2cor(lavInspect(fit, "h1")$cov)
      print_pairs(semTools::htmt(model, sample.cov = observed, htmt2 = FALSE))
    })
  } else {
    say('\nComposite reliability, AVE and HTMT need semTools: install.packages("semTools").')
  }
  section("Largest residual correlations", print_pairs(residuals(fit, type = "cor")$cov, 5))
}
