"""Finding a file's questionnaires, from names, wording, response scale, position and who answered.

No step looks at how items correlate with one another, which is what the user came to learn.
"""
