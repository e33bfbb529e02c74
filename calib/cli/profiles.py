from typing import TYPE_CHECKING, Annotated

import typer

from calib.cli.options import JsonOption

if TYPE_CHECKING:
    from calib.standards.profile import Profile


def command(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="A profile's name or file.")] = None,
    as_json: JsonOption = False,
) -> None:
    """List the profiles, or show the limits of one."""
    from calib.cli.terminal import print_json, print_table, say
    from calib.standards.profile import load_profile, profile_names

    profiles = [load_profile(each) for each in ([name] if name else profile_names())]
    if as_json:
        dumps = [each.model_dump(mode="json") | {"second_hand": each.second_hand} for each in profiles]
        print_json(dumps[0] if name else {"format": 1, "profiles": dumps})
    elif name:
        _show(profiles[0])
    else:
        rows = [
            (p.name, p.title, "known second-hand" if p.second_hand else "the standard's text")
            for p in profiles
        ]
        print_table(("Profile", "For", "Limits"), rows)
        say("\n`calib profiles NAME` shows the limits of one.")


def _show(profile: "Profile") -> None:
    from calib.cli.terminal import print_table, say
    from calib.standards.limit import STANDING_TEXT, basis_text
    from calib.standards.quantities import QUANTITIES
    from calib.standards.wording import describe_limit

    say(f"{profile.name}: {profile.title}" + (f" (extends {profile.extends})" if profile.extends else ""))
    for note in filter(None, (profile.standard, *profile.notes)):
        say(note)
    for standing, heading in STANDING_TEXT.items():
        rows = [
            (
                f"{QUANTITIES[i].title}\n  {i}",
                describe_limit(i, x),
                x.clause,
                basis_text(x.source, x.tolerance),
            )
            for i, x in profile.checks.items()
            if x.standing == standing
        ]
        if rows:
            say()
            print_table((heading, "Limit", "Clause", "Basis"), rows)
    panel = profile.panel
    number = (
        f"{panel.min_observers} to {panel.max_observers}"
        if panel.max_observers
        else f"at least {panel.min_observers}"
    )
    who = " experts" if panel.experts else " non-experts" if panel.non_experts else ""
    say(f"\nObservers: {number}{who} ({panel.clause}).")
    say(f"Vision tests: {', '.join(panel.tests) or 'none needed'}.")
    if profile.unchecked:
        say("\ncalib cannot check these clauses, so the lab must declare them met (unchecked_clauses_met):")
        for clause in profile.unchecked:
            say(f"  - {clause}")
