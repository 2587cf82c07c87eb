"""One conditional or Metropolis move per function, in the notation of docs/method.md.

A step changes the state or the workspace in place and allocates nothing.
"""
