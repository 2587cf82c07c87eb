"""What runs a sweep: compiling, small matrices, random variates and one chain."""
