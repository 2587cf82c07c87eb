# Cells are read as text, so that a word cannot pass for a number.
cells <- read.csv("new_sample.csv", header = FALSE, colClasses = "character",
                  na.strings = character(), encoding = "UTF-8")
tidy <- function(text) trimws(gsub("[[:space:]\u00a0\ufeff]+", " ", text))
header <- tidy(unlist(cells[1, ]))
if (length(lacking <- setdiff(columns, header))) {
  stop("new_sample.csv has no column ", toString(dQuote(lacking, FALSE)), ". It needs the names ",
       "in its first row, commas between the columns, and UTF-8.", call. = FALSE)
}
if (length(twice <- intersect(columns, header[duplicated(header)]))) {
  stop("new_sample.csv has more than one column ", toString(dQuote(twice, FALSE)),
       ": keep one.", call. = FALSE)
}
read_column <- function(name) {
  text <- tidy(cells[-1, match(columns[[name]], header)])
  numbers <- suppressWarnings(as.numeric(text))
  codes <- no_answer[[name]]
  is_code <- text %in% c("", codes) | numbers %in% na.omit(suppressWarnings(as.numeric(codes)))
  if (name %in% group) return(replace(text, is_code | text == "NA", NA))
  if (any(is_word <- !is_code & text != "NA" & !is.finite(numbers))) {
    stop(dQuote(columns[[name]], FALSE), " is not numeric: it holds ",
         toString(dQuote(head(unique(text[is_word]), 3), FALSE)), ". Write the answers as ",
         "numbers, with a decimal point, and list any code for no answer in no_answer. For the ",
         "run's own data, use the zip from save_lavaan() or Download.", call. = FALSE)
  }
  replace(numbers, is_code, NA)
}
data <- data.frame(sapply(names(columns), read_column, simplify = FALSE))
if (!is.null(weight)) data <- data[!data[[weight]] %in% c(0, NA), ]
confirming <- data
