"""The course on the paper. `course.py` has its order."""
