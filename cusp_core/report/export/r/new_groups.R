# A group needs enough rows, and an item must vary in every group.
items <- unlist(scales_of(model))
comparing <- answered(data, items)
sizes <- table(comparing[[group]])
groups <- names(sizes)[sizes >= fewest_rows]
for (label in setdiff(names(sizes), groups)) {
  say("Left out", dQuote(label, FALSE), "since a group needs", fewest_rows, "rows.")
}
varies <- function(item) {
  by_group <- split(comparing[[item]], factor(comparing[[group]], groups))
  all(vapply(by_group, function(x) length(unique(na.omit(x))) > 1, TRUE))
}
not_compared <- Filter(Negate(varies), items)
