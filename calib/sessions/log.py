"""The earlier names of `calib.sessions.state`, until their last importer has moved."""

from calib.sessions.plan import shot_fields
from calib.sessions.state import KIND
from calib.sessions.state import SessionState as SessionLog
from calib.sessions.state import replay as read_log

__all__ = ["KIND", "SessionLog", "read_log", "shot_fields"]
