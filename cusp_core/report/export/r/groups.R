model_of <- function(scales) {
  paste(names(scales), "=~", vapply(scales, paste, "", collapse = " + "), collapse = "\n")
}
without <- function(scales, items) Filter(length, lapply(scales, setdiff, items))

# Each step's fit, and lavaan's scaled test of its difference from the step before.
print_steps <- function(fits, measures) {
  changes <- lapply(seq_along(fits)[-1], function(at) {
    test <- lavTestLRT(fits[[at - 1]], fits[[at]])
    unlist(test[2, c("Chisq diff", "Df diff", "Pr(>Chisq)")])
  })
  changes <- do.call(rbind, c(list(c(chisq.diff = NA, df.diff = NA, p = NA)), changes))
  figures <- do.call(rbind, lapply(fits, figures_of, measures))
  print_table(data.frame(step = names(fits), figures, changes))
}

print_means <- function(fit) {
  signs <- signs_of(fit)
  means <- subset(parameterEstimates(fit), op == "~1" & lhs %in% names(signs) & group > 1)
  difference <- means$est * signs[means$lhs]
  margin <- qnorm(0.95) * means$se
  say("Less those of", dQuote(groups[1], FALSE), "and in its standard deviations, with 90%",
      "intervals. Compare them only if the scalar step holds.")
  print_table(list(group = groups[means$group], scale = means$lhs, difference = difference,
                   error = means$se, lower = difference - margin, upper = difference + margin))
}

# lavaan gets each group's number, and none of the rows outside these groups.
comparing[[group]] <- match(comparing[[group]], groups)
comparing <- comparing[!is.na(comparing[[group]]), ]
compared <- without(scales_of(model), not_compared)
steps <- NULL
section("Invariance across groups", {
  if (length(groups) < 2) stop("there are no two groups to compare.")
  say("Groups:", toString(dQuote(groups, FALSE)))
  if (length(not_compared)) {
    say("Without", toString(not_compared), "(in some group, no answers or all alike).")
  }
  equal <- list(configural = "", metric = "loadings", scalar = c("loadings", "intercepts"))
  steps <- lapply(equal, function(parts) {
    fit_to(model_of(compared), comparing, group = group, group.label = seq_along(groups),
           group.equal = parts, sampling.weights.normalization = "group")
  })
  print_steps(steps, c("chisq.scaled", "df", "cfi.robust", "rmsea.robust"))
})
if (!is.null(steps)) section("Latent means", print_means(steps$scalar))
