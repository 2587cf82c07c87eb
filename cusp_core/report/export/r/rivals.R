for (label in names(rivals)) {
  section(paste("Rival model:", label),
          print_table(figures_of(fit_to(rivals[[label]], confirming), measures)))
}
