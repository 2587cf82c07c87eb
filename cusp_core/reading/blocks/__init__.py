"""Evidence about a file's questionnaires: from names, wording, response scale, position and who
answered.

How columns correlate decides only whether doubtful ones are items at all. It never decides where
one questionnaire ends and the next begins, since structure is what the user came to learn.
"""
