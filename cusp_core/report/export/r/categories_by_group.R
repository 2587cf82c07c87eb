# A threshold needs answers on both sides in every group, so a category that some group never
# chose joins its neighbour.
merged <- function(item) {
  answers <- comparing[[item]]
  values <- sort(unique(answers))
  counts <- table(factor(comparing[[group]], seq_along(groups)), match(answers, values))
  category <- integer(length(values))
  complete <- seen <- 0
  for (at in seq_along(values)) {
    category[at] <- complete + 1
    seen <- seen + counts[, at]
    if (all(seen > 0)) {
      complete <- complete + 1
      seen <- 0
    }
  }
  category <- pmin(category, complete)
  for (joined in Filter(function(own) length(own) > 1, split(values, category))) {
    say("Merged the answers", toString(joined), "of", item, "since some group lacks one of them.")
  }
  category[match(answers, values)]
}

# Identified as by Wu and Estabrook (2016, Psychometrika 81, 1014-1045), so that each step is
# nested in the one before: what a step holds equal frees, in the other groups, what was fixed
# only to give a scale. `cuts` has the number of thresholds of each ordered item.
step_syntax <- function(step, scales, cuts, strictly) {
  reached <- function(name) match(step, step_names) >= match(name, step_names)
  in_groups <- function(first, others) {
    sprintf("c(%s)*", toString(c(first, rep(others, length(groups) - 1))))
  }
  equal <- function(label, is_equal) if (is_equal) in_groups(label, label) else ""
  free <- function(value, is_free) in_groups(value, if (is_free) "NA" else value)
  of_item <- function(item, scale) {
    loading <- paste0(scale, " =~ ", equal(paste0(item, ".l"), reached("metric")), item)
    if (!item %in% names(cuts)) {
      return(c(loading, paste0(item, " ~ ", equal(paste0(item, ".i"), reached("scalar")), "1")))
    }
    thresholds <- paste0("t", seq_len(cuts[[item]]))
    labels <- vapply(paste0(item, ".", thresholds), equal, "", reached("thresholds"))
    # One threshold gives an item its origin but not its unit, which waits for its loading.
    has_unit <- if (cuts[[item]] > 1) reached("thresholds") else reached("metric") && !strictly
    c(loading,
      paste0(item, " | ", labels, thresholds),
      paste0(item, " ~ ", free(0, reached("thresholds") && !reached("scalar")), "1"),
      paste0(item, " ~~ ", free(1, has_unit), item))
  }
  of_scale <- function(scale) {
    is_binary <- all(scales[[scale]] %in% names(cuts)[cuts == 1])
    c(unlist(lapply(scales[[scale]], of_item, scale)),
      paste0(scale, " ~~ ", free(1, reached(if (is_binary) "scalar" else "metric")), scale),
      paste0(scale, " ~ ", free(0, reached("scalar")), "1"))
  }
  paste(unlist(lapply(names(scales), of_scale)), collapse = "\n")
}
step_names <- c("configural", "thresholds", "metric", "scalar")

ordinal_steps <- NULL
if (length(groups) > 1) section("Categorical model: invariance across groups", {
  ratings <- intersect(categorical, unlist(compared))
  recoded <- replace(comparing, ratings, lapply(ratings, merged))
  cuts <- vapply(recoded[ratings], max, 1, na.rm = TRUE) - 1
  if (length(flat <- ratings[cuts < 1])) say("Without", toString(flat), "(one category is left).")
  scales <- without(compared, flat)
  # Equal thresholds restrict an item only if it has three. Equal loadings restrict a scale only
  # if two of its items are not binary.
  is_testable <- c(TRUE, any(cuts > 2), any(lengths(without(scales, ratings[cuts == 1])) > 1), TRUE)
  for (step in step_names[!is_testable]) {
    say("With so few categories the", step, "step cannot be tested alone: the next includes it.")
  }
  fit_step <- function(step, strictly = FALSE, ...) {
    fit_categories(step_syntax(step, scales, cuts, strictly), recoded, unlist(scales),
                   parameterization = "theta", group = group, group.label = seq_along(groups),
                   sampling.weights.normalization = "group", ...)
  }
  # Binary items that are about equally hard cannot tell a group's mean from its spread, and the
  # search would then go on for minutes.
  fit_binary <- function() {
    tryCatch(
      fit_step("scalar", control = list(iter.max = 500), optim.attempts = 1L),
      error = function(e) {
        say("The scalar step found no solution, so it also holds the error variances of the",
            "binary items equal.")
        fit_step("scalar", strictly = TRUE)
      }
    )
  }
  ordinal_steps <- sapply(step_names[is_testable], simplify = FALSE, function(step) {
    if (step == "scalar" && any(cuts == 1)) fit_binary() else fit_step(step)
  })
  print_steps(ordinal_steps, c("chisq.scaled", "df", "cfi.scaled", "rmsea.scaled"))
})
if (!is.null(ordinal_steps)) {
  section("Categorical model: latent means", print_means(ordinal_steps$scalar))
}
