"""A session as a kind of run."""

from calib.runs.kind import Kind
from calib.sessions.needs import facts_and_needs
from calib.sessions.phase_two import FORM_NAME
from calib.sessions.remembered import OPTIONS_NAME
from calib.sessions.report import contribute
from calib.sessions.result import judge_session
from calib.sessions.state import KIND, replay
from calib.sessions.voting.paper import TABLE_NAME
from calib.sessions.voting.seats import SEATS_NAME

SESSION = Kind(
    KIND,
    judge=judge_session,
    contribute=contribute,
    facts_and_needs=facts_and_needs,
    names_observers=True,
    own_files=(TABLE_NAME, SEATS_NAME, FORM_NAME, OPTIONS_NAME),
    has_finished=lambda record: not replay(record).to_show(),
    unchanging={
        "plan": ("session.plan",),
        "list of observers": ("session.observers",),
        "use of --trial": ("trial",),
        "way of voting": ("session.votes",),
    },
)
