options(warn = 1, width = 200)
say <- function(...) cat(paste(...), "\n", sep = "")

# A part that cannot be fitted says why, and the others still run.
section <- function(title, part) {
  say("\n==", title, "==")
  tryCatch(part, error = function(e) say("Could not be computed:", conditionMessage(e)))
  invisible()
}

print_table <- function(table) {
  table <- data.frame(table, check.names = FALSE)
  is_figure <- vapply(table, is.double, TRUE) & !names(table) %in% c("df", "df.diff")
  table[is_figure] <- lapply(table[is_figure], sprintf, fmt = "%.3f")
  print(table, row.names = FALSE)
}

print_pairs <- function(matrix, most = Inf) {
  at <- which(lower.tri(matrix), arr.ind = TRUE)
  if (!nrow(at)) return(say("None, with one factor."))
  pairs <- data.frame(first = rownames(matrix)[at[, 2]], second = rownames(matrix)[at[, 1]],
                      value = unclass(matrix)[at])
  print_table(if (is.finite(most)) head(pairs[order(-abs(pairs$value)), ], most) else pairs)
}

converged <- function(fit) {
  if (lavInspect(fit, "converged")) fit else stop("the fit did not converge.")
}

figures_of <- function(fit, measures) t(unclass(fitMeasures(fit, measures)))

scales_of <- function(model) {
  terms <- subset(lavaanify(model), op == "=~")
  split(terms$rhs, factor(terms$lhs, unique(terms$lhs)))
}

# A factor's sign is arbitrary. These point each one so that the reversed items load negatively.
signs_of <- function(fit) {
  loadings <- subset(parTable(fit), op == "=~" & group == 1)
  votes <- sign(loadings$est) * ifelse(loadings$rhs %in% reversed, -1, 1)
  vapply(split(votes, loadings$lhs), function(own) if (sum(own) < 0) -1 else 1, 1)
}

print_loadings <- function(fit) {
  own <- subset(standardizedSolution(fit), op == "=~")
  print_table(list(scale = own$lhs, item = own$rhs,
                   loading = own$est.std * signs_of(fit)[own$lhs], error = own$se))
}

print_correlations <- function(fit) {
  phi <- lavInspect(fit, "cor.lv")
  signs <- signs_of(fit)[rownames(phi)]
  print_pairs(phi * outer(signs, signs))
}
