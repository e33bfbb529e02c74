"""The fields that the further analyses add to a result. Each is there only where it applies."""

from typing import Any

from calib.votes import edges
from calib.votes.analysis import Analysis
from calib.votes.further.comparing import compared
from calib.votes.further.context import order_effects
from calib.votes.further.continuous import continuous_results
from calib.votes.further.failure import failure_results
from calib.votes.further.metrics import metric_results
from calib.votes.further.rates import rate_results
from calib.votes.methods import EVP_EXPERTS_FOR_STATISTICS
from calib.votes.run import VotesRun

_EFFECTS = {
    ("drift", True): "Votes rose as the test went on.",
    ("drift", False): "Votes fell as the test went on.",
    ("context", True): "Votes leant towards the score of the trial before.",
    (
        "context",
        False,
    ): "Votes leant away from the score of the trial before, as in BT.500-15 Part 1 Annex 5.",
    ("position", True): "Observers favoured the second of a pair (b), whatever it was.",
    ("position", False): "Observers favoured the first of a pair (a), whatever it was.",
}


def further_results(run: VotesRun, analysis: Analysis) -> tuple[dict[str, Any], list[str]]:
    """The fields, and notes."""
    # The limit is BT.2095's. LSDI has five or six experts by design, and a limit of its own.
    method = analysis.votes.method
    experts = method == "evp" or (run.needs.experts and method != "lsdi")
    untested = experts and analysis.kept.usual_panel < EVP_EXPERTS_FOR_STATISTICS
    rates, about_rates = rate_results(analysis)
    failure, notes = failure_results(analysis)
    effects = [] if untested else order_effects(analysis)
    edge = analysis.edge_correction
    fields = {
        "continuous": continuous_results(analysis),
        "pairs": analysis.votes.pairs and len(analysis.votes.pairs.a),
        "edge_correction": edge and {"method": "non-linear", "clause": edges.CLAUSE, "ends": list(edge.ends)},
        "failure": failure,
        "order_effects": effects,
        "metrics": metric_results(analysis),
    }
    tests, remarks = compared(analysis, untested=untested) if run.compare else ({}, [])
    notes += [
        f"{_EFFECTS[each['id'], each['estimate'] > 0]} Only balanced orders keep this out of the scores."
        for each in effects
        if each["significant"]
    ]
    if any(each["estimate"] is None for each in effects):
        notes.append("Order effects are not fully checked: that takes five observers, and different orders.")
    return {
        name: value for name, value in fields.items() if value
    } | rates | tests, notes + about_rates + remarks
