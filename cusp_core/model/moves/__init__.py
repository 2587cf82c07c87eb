"""Our additions to the published sampler. Each leaves the posterior as it is."""
