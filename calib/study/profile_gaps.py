"""Where the observers were screened, or their votes judged, by less than the room's profile asks."""

from collections.abc import Mapping, Sequence
from typing import Any

from calib.runs.contribution import Contribution
from calib.runs.record import Record
from calib.standards.profile import Profile

_COUNTS = ("valid_observers", "observers_per_stimulus")


def profile_gaps(parts: Mapping[str, Sequence[Contribution]]) -> list[str]:
    profiles = [room.profile for room in parts.get("qualification", ()) if room.profile]
    gaps = [_panel_gap(panel.results, one) for panel in parts.get("screening", ()) for one in profiles]
    gaps += [
        _votes_gap(test, record, one)
        for votes in parts.get("votes", ())
        for test, record in zip(votes.results["tests"], votes.records, strict=True)
        for one in profiles
    ]
    return list(dict.fromkeys(filter(None, gaps)))


def _panel_gap(results: dict[str, Any], profile: Profile) -> str:
    needs = profile.panel
    required = {test["id"] for test in results["tests"] if test["required"]}
    lacking = [f"the {test} test" for test in needs.tests if test not in required]
    if results["needed"] < needs.min_observers and results["valid"] < needs.min_observers:
        lacking.append(f"at least {needs.min_observers} observers")
    if needs.experts and not results["experts_only"]:
        lacking.append("experts")
    experts = results["people"]["expertise"].get("expert", 0)
    if needs.non_experts and experts and results["valid"] - experts < needs.min_observers:
        lacking.append("non-experts")
    if not lacking:
        return ""
    return (
        f"The observers were screened under {' and '.join(results['profiles'])}, but {profile.name} also "
        f"asks for {', '.join(lacking)}. Screen them with --profile {profile.name}."
    )


def _votes_gap(test: dict[str, Any], record: Record, profile: Profile) -> str:
    needs, applied = profile.panel, record.of_type("panel")[0]["needs"]
    method, file = test["method"], test["file"]
    if method == "evp":  # which has a rule of its own for the panel, whatever the room was qualified for
        return ""
    if needs.methods and method and method not in needs.methods:
        return (
            f"The room was qualified under {profile.name}, which is for {' and '.join(needs.methods)} alone, "
            f"but {file} is by {method}. Judge the room by that test's profile, with calib judge."
        )
    lacking = [f"the {name} test" for name in needs.tests if name not in applied["tests"]]
    counts = [check["value"] for check in test["checks"] if check["id"] in _COUNTS]
    if max(applied["min_observers"], min(counts)) < needs.min_observers:
        lacking.append(f"at least {needs.min_observers} observers")
    wanted = {"experts": needs.experts, "non_experts": needs.non_experts}
    lacking += [who.replace("_", "-") for who, asked in wanted.items() if asked and not applied.get(who)]
    if not lacking:
        return ""
    return (
        f"The votes in {file} were judged under {test['profile']}, but {profile.name} also asks "
        f"for {', '.join(lacking)}. Run calib votes with --profile {profile.name}."
    )
