"""Checks that need reference data or a package index; .ci/run runs them."""
