"""The paper.

`varcable paper` flies [the paper's simulations](paper.md), with its law and its ideal plant, and draws its figures.
"""

from results.tools import varcable


def measure(out):
    result = varcable("paper", "--out", out)
    tables = (out / "tables.md").read_text().replace("## ", "### ")
    failed = ", ".join(result["failed"]) or "none"
    return f"{tables}\nBy RMSE in Simulation 3 the laws rank {', '.join(result['ranking'])}. Failed flights: {failed}."
