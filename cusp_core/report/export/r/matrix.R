# Plain maximum likelihood: robust figures need the rows.
fit_to <- function(model, data) {
  converged(cfa(model, sample.cov = data, sample.nobs = n, std.lv = TRUE))
}
measures <- c("chisq", "df", "cfi", "tli", "rmsea", "rmsea.ci.lower", "rmsea.ci.upper", "srmr")

turned <- function(data, items) {
  signs <- ifelse(colnames(data) %in% items, -1, 1)
  data * outer(signs, signs)
}
