"""Print the figures and save them: `python -m benchmarks [part ...]`, with nothing else running."""

import platform
import sys
from pathlib import Path

from benchmarks import (
    classroom,
    dragging,
    in_browser,
    instruments,
    invariance,
    latent,
    loadings,
    panels,
    positions,
    priors,
    processes,
    reading,
    real_tables,
    scales,
    sweeps,
    teaching,
)
from cusp_core.factors.run_state import VERSIONS
from cusp_core.runs.fitting import warm_up
from cusp_core.system.machine import available_cores
from cusp_core.wording.text import markdown_table

PARTS = {
    part.__name__: part
    for part in (
        instruments.real_instruments,
        sweeps.sweep_cost,
        sweeps.mixing,
        sweeps.two_cores,
        scales.count_by_scales,
        latent.latent_rows,
        panels.student_t_speed,
        panels.heavy_tails,
        panels.panel_accuracy,
        real_tables.real_tables,
        loadings.against_psych,
        invariance.invariance_speed,
        invariance.invariance_errors,
        processes.start_up,
        processes.large_inputs,
        reading.study_files,
        reading.clean_tables,
        processes.against_r,
        dragging.drags,
        in_browser.slider_moves,
        in_browser.posterior_moves,
        teaching.the_map,
        teaching.stepping_the_sampler,
        teaching.the_lecture,
        positions.slider_positions,
        positions.reweighting,
        priors.quick_fits,
        priors.multiplicative_gamma_speed,
        priors.scoring,
        priors.rival_priors,
        in_browser.first_answer,
        in_browser.run_to_verdict,
        in_browser.loadings_tab,
        in_browser.latent_first_count,
        classroom.load_test,
        classroom.class_with_data,
        classroom.many_runs,
        classroom.kills,
    )
}
RESULTS = Path("benchmark-results")


def main(names: list[str]) -> None:
    if unknown := [name for name in names if name not in PARTS]:
        sys.exit(f"There is no part {unknown[0]}. Choose from: {', '.join(PARTS)}.")
    RESULTS.mkdir(exist_ok=True)
    machine = f"{available_cores()} cores, {platform.machine()}, {VERSIONS}"
    warm_up()
    warm_up("paper")
    for name in names or PARTS:
        table = markdown_table((name, "measured", "target"), (m.row() for m in PARTS[name]()))
        (RESULTS / f"{name}.md").write_text(f"{table}\n\n{machine}\n", "utf-8")
        print(table, end="\n\n", flush=True)
    print(f"{machine}\nSaved in {RESULTS}/.")


if __name__ == "__main__":  # some parts start processes, which import this again
    main(sys.argv[1:])
