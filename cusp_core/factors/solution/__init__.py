"""A run's loadings for one count, and all that derives from them."""
