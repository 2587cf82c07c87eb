"""Table and options → recipe. The detectors' `evidence` is gathered, and the `resolver` decides."""
