"""Trading density for coverage: StaticGreedy and kGCvr."""

import tempseg
from scripts.experiments.tools import Lab, beside, cells, figures, segment, table

STATIC_LAMBDAS = (0.001, 0.002, 0.003)
LAMBDAS = (0.0002, 0.0005, 0.001, 0.002, 0.005, 0.01, 0.02, 1)

# The kGCvr rows of the paper's Table 2: λ, density, cover, mean size, mean Jaccard similarity.
TABLE_TWO = {
    "students": [
        (1e-6, 10.690, 136, 48.75, 0.1449),
        (1e-5, 7.0869, 813, 261.0, 0.0788),
        (1e-4, 5.0273, 889, 286.0, 0.0910),
    ],
    "enron": [
        (1e-6, 19.995, 38, 16.0, 0.3619),
        (1e-5, 19.962, 40, 17.0, 0.3660),
        (1e-4, 6.5684, 1144, 288.8, 0.0808),
    ],
    "facebook": [
        (1e-8, 5.3714, 83, 22.75, 0.0185),
        (1e-7, 4.2749, 3470, 882.0, 0.0027),
        (1e-6, 3.2673, 4100, 1228.75, 0.0335),
    ],
    "twitter": [
        (1e-7, 9.9970, 128, 44.25, 0.1590),
        (1e-6, 6.5500, 3808, 1061.75, 0.0837),
        (1e-5, 3.5389, 4604, 1379.0, 0.0773),
    ],
}


def static_overlaps(lab: Lab) -> str:
    rows, pictures = [], []
    for cover, lambdas in (("indicator", STATIC_LAMBDAS), ("sqrt", (0.003, 0.01, 0.03))):
        with lab.plot(f"static-{cover}", 4) as (*maps, line):
            for panel, lambda_, style in zip(maps, lambdas, ("o-", "s--", "^:"), strict=True):
                found = tempseg.static_greedy(lab.path("students"), 20, lambda_=lambda_, cover=cover)
                image = panel.imshow(found["jaccard"], vmin=0, vmax=1, extent=(0.5, 20.5, 20.5, 0.5))
                ticks = [1, 5, 10, 15, 20]
                panel.set(title=f"{cover}, λ = {lambda_}", xlabel="subgraph", xticks=ticks, yticks=ticks)
                densities = [subgraph["density"] for subgraph in found["subgraphs"]]
                line.plot(range(1, 21), densities, style, markersize=3, label=f"λ = {lambda_}")
                distinct = len({frozenset(subgraph["members"]) for subgraph in found["subgraphs"]})
                rows.append([cover, lambda_, distinct, *cells(*figures(found))])
            line.set(xlabel="subgraph", ylabel="density", xticks=ticks)
            line.figure.colorbar(image, ax=maps, label="Jaccard similarity", shrink=0.8)
        pictures.append(f"![Overlaps and densities with the {cover} cover](plots/static-{cover}.png)")
    header = ["cover function", "λ", "distinct subgraphs", "density", "cover", "size", "Jaccard"]
    return "\n\n".join([*pictures, table(header, rows)])


def table_two(lab: Lab) -> str:
    rows = []
    with lab.plot("table2", 4) as panels:
        for panel, (log, papers) in zip(panels, TABLE_TWO.items(), strict=True):
            runs = [segment(lab.path(log), 5, method="kgcvr", lambda_=lambda_) for lambda_ in LAMBDAS]
            for lambda_, *paper in papers:
                cover = min(paper[1], runs[0]["input"]["nodes"])
                ours = max(runs, key=lambda run: (run["cover"] >= cover, run["total_density"]))
                matched = ours["cover"] >= cover and ours["total_density"] >= paper[0]
                rows.append(
                    [
                        log,
                        f"{ours['lambda']:g} ({lambda_:g})",
                        *beside(ours, paper),
                        "yes" if matched else "no",
                    ]
                )
            panel.plot(
                [run["cover"] for run in runs], [run["total_density"] for run in runs], "o-", label="kgcvr"
            )
            panel.plot([row[2] for row in papers], [row[1] for row in papers], "X", label="paper")
            panel.set(title=log, xlabel="cover", ylabel="total density", ylim=0)
    header = ["log", "λ", "density", "cover", "size", "Jaccard", "both as high"]
    return "![Total density against cover](plots/table2.png)\n\n" + table(header, rows)
