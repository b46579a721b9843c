"""The simulations of J. Wang's paper, with the default method beside them at equal time.

Every method starts from the same random sequences, and stops as in the paper: at convergence or
after 500 iterations. Prints the tables, and draws the figures of docs/internals/paper.md.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from measure import QUICK, heading, new_parser, pick, row
from paper_trials import (
    ADMM,
    APERIODIC,
    COLUMNS,
    CONVERGENCE,
    LEVELS,
    METHODS,
    PERIODIC,
    Experiment,
    Trials,
)

import binseq_fast as bf

Done = dict[Experiment, Trials]
STYLES = {name: {"color": f"C{k}", "label": name} for k, name in enumerate(COLUMNS[1:-1])}
STYLES |= {"start": {"color": "0.6", "label": "start"}, "auto": {"color": "k", "label": "auto"}}
SWEEPS = {
    "N": [Experiment(n) for n in (128, 256, 512, 1024)],
    "M": [Experiment(128, count) for count in (1, 2, 4, 8)],
    "lags": [Experiment(1024, lags=f"1-{last}") for last in (64, 128, 256, 512)],
}


def tables(done: Done) -> None:
    for index, measure in enumerate(("PSLR", "ISLR")):
        heading(f"mean {measure} (dB)", *COLUMNS)
        for experiment, trials in done.items():
            row([experiment, *(f"{trials.means[name][index]:.1f}" for name in COLUMNS)])
    heading("auto's lead at equal time (dB): PSLR, ISLR", *METHODS)
    for experiment, trials in done.items():
        leads = (trials.means[name] - trials.auto[name] for name in METHODS)
        row([experiment, *("{:.1f}, {:.1f}".format(*lead) for lead in leads)])


def convergence(done: Done) -> Figure:
    figure = Figure(figsize=(11, 6), layout="constrained")
    for experiment, axes in zip(CONVERGENCE, figure.subplots(2, 3), strict=True):
        for name in ADMM:
            traces = done[experiment].traces[name]
            steps = np.arange(5, 500, 5)
            for index, ax in enumerate(axes, 1):
                curves = [np.interp(steps, *np.array(trace).T[[0, index]]) for trace in traces]
                ax.plot(steps, np.mean(curves, axis=0), **STYLES[name])
        for ax, label in zip(axes, ("PSLR (dB)", "ISLR (dB)", "R + D"), strict=True):
            ax.set(xlabel="iteration", ylabel=label, title=str(experiment))
        axes[2].set_yscale("log")
    figure.axes[0].legend()
    return figure


def against_length(done: Done) -> Figure:
    figure = Figure(figsize=(11, 7.5), layout="constrained")
    for series, axes in zip((APERIODIC, PERIODIC), figure.subplots(2, 2), strict=True):
        lengths = np.array([experiment.length for experiment in series])
        for index, ax in enumerate(axes):
            for name in COLUMNS:
                # Periodic phases come arbitrarily close to perfect, which is off any useful scale.
                if not (series is PERIODIC and name == "MM phases"):
                    ax.plot(
                        lengths,
                        [done[each].means[name][index] for each in series],
                        ".-",
                        **STYLES[name],
                    )
            ax.set(xscale="log", xlabel="length", ylabel=("PSLR (dB)", "ISLR (dB)")[index])
            ax.set_title(series[0].correlation)
            ax.set_xticks(lengths, map(str, lengths))
            ax.minorticks_off()
        axes[0].plot(lengths, 10 * np.log10(4 / lengths), "k:", label="2√N")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right center")
    return figure


def levels(done: Done) -> Figure:
    names = ("MM binary", "BiST", "ℓp-box", "auto")
    figure = Figure(figsize=(12, 11), layout="constrained")
    for experiment, axes in zip(
        LEVELS, figure.subplots(len(LEVELS), len(names), sharey=True), strict=True
    ):
        sets = done[experiment].sets
        for name, ax in zip(names, axes, strict=True):
            given = {"lags": experiment.lags, "correlation": experiment.correlation}
            bf.plot.correlation(sets[name][0], **given, start=sets["start"][0], ax=ax)
            peak = bf.analyze(sets[name][0], **given).psl
            ax.get_legend().remove()
            ax.set(ylim=(-62, -12), ylabel="")
            ax.set_title(f"{experiment}\n{name}: PSL {peak}", fontsize="medium")
        axes[0].set_ylabel("level (dB)")
    return figure


def seconds_per_iteration(experiment: Experiment, name: str) -> float:
    given = experiment._asdict() | METHODS[name] | {"rng": 0, "threads": 1}
    steps = {"ℓp-box collapsed": 1000}.get(name, 20)
    histories = [bf.design(**given, max_iter=steps).history for _ in range(pick(5, quick=1))]
    # From the first slice on, which leaves out the setting up.
    return min(np.ptp(h["elapsed"][1:]) / np.ptp(h["iteration"][1:]) for h in histories)


def cost() -> Figure:
    figure, names = Figure(figsize=(11, 3.6), layout="constrained"), list(METHODS)[2:]
    heading("exponent of the cost of an iteration in", *names)
    for (variable, series), ax in zip(SWEEPS.items(), figure.subplots(1, 3), strict=True):
        sizes = [{"N": e.length, "M": e.count, "lags": len(e.wanted())}[variable] for e in series]
        times = {name: [seconds_per_iteration(each, name) for each in series] for name in names}
        for name in names:
            ax.loglog(sizes, times[name], ".-", **STYLES[name])
        ax.set(xlabel=variable, ylabel="seconds an iteration")
        ax.set_xticks(sizes, map(str, sizes))
        ax.minorticks_off()
        row(
            [
                variable,
                *(f"{np.polyfit(np.log(sizes), np.log(times[name]), 1)[0]:.1f}" for name in names),
            ]
        )
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right center")
    return figure


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--trials", type=int, default=pick(50, quick=1))
    parser.add_argument("--figures", type=Path, default=Path("build/figures"), metavar="DIR")
    arguments = parser.parse_args()
    experiments = dict.fromkeys([*APERIODIC, *PERIODIC, *CONVERGENCE, *LEVELS])
    done = {}
    for experiment in experiments:
        print(f"running {experiment}", file=sys.stderr, flush=True)
        done[experiment] = Trials(experiment, arguments.trials)
    tables(done)
    figures = {draw.__name__: draw(done) for draw in (convergence, against_length, levels)}
    figures["cost"] = cost()
    if not QUICK:
        arguments.figures.mkdir(parents=True, exist_ok=True)
        for name, figure in figures.items():
            figure.savefig(arguments.figures / f"paper_{name}.png", dpi=80)


if __name__ == "__main__":
    main()
