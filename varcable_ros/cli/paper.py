from argparse import Namespace

from varcable_ros.cli.common import changes_from, folder_for, say, tell
from varcable_ros.cli.python_packages import require_whole_packages
from varcable_ros.report.page import Page
from varcable_ros.report.results import as_json
from varcable_ros.studies.paper import fly_paper, markdown, ranking, tables
from varcable_ros.studies.paper_figures import draw_figures
from varcable_ros.studies.workers import workers


def run(options: Namespace) -> int:
    require_whole_packages()  # or the figures fail, after all the flying
    changes, out = changes_from(options), folder_for(options)
    with workers() as spread:
        metrics, tracks = fly_paper(changes, out, spread)
    say("drawing the figures")
    failed = [
        name for name, flight in metrics.items() if flight["outcome"] != "completed" or flight["generator"]["failures"]
    ]
    order = ranking(metrics)
    verdict = (
        f"Failed, or with a failed solve: {', '.join(failed)}."
        if failed
        else f"All {len(metrics)} flights completed, with no failed solve."
    )
    ranked = (
        f"By payload RMSE in Simulation 3 the laws rank {', '.join(order)}. The paper ranks them paper, lqr, "
        "geometric, energy."
    )

    page, text = Page("The paper's simulations, and ours"), []
    page.banner("bad" if failed else "good", "Verdict:", verdict)
    page.paragraph(f"{ranked} Each flight's own report is under flights/.")
    for caption, table in tables(metrics).items():
        page.heading(caption)
        page.table(table)
        text += [f"## {caption}\n", markdown(table)]
    page.heading("Figures")
    for caption, file in draw_figures(tracks, out).items():
        page.image(file, caption)
    page.write(out / "report.html")
    result = {"failed": failed, "ranking": order, "flights": metrics}
    (out / "tables.md").write_text("\n".join(text), encoding="utf-8")
    (out / "paper.json").write_text(as_json(result))
    return tell(options, result, [*text, verdict, ranked, f"report: {out / 'report.html'}"], bool(failed))
