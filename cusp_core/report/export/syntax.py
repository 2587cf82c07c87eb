"""Syntax for confirming the scales in a new sample, by the program's name."""

from cusp_core.errors import unknown_name
from cusp_core.factors.solution.assessment import Assessment
from cusp_core.report.export.lavaan import new_sample_script
from cusp_core.report.export.mplus import mplus_input

PROGRAMS = {"lavaan": new_sample_script, "mplus": mplus_input}


def confirmatory_syntax(assessment: Assessment, program: str) -> str:
    if program not in PROGRAMS:
        raise unknown_name("program", program, PROGRAMS)
    return PROGRAMS[program](assessment)
