"""What passes between the console and a command that it has started.

The command writes news to its standard error: `MARK`, and then one line of JSON with the parts of its view
that have changed. The console writes lines of JSON to its standard input: an answer, or `STOP`.
"""

VARIABLE = "CALIB_CONSOLE"
"""In the environment of such a command."""
MARK = "\x1e"
"""Whatever else calib prints has its control characters spelt out, so no user's text can pass for news."""
STOP = {"stop": True}
