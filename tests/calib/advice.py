"""Following a refusal's advice, as a user would."""

import re

import pytest

from calib.errors import InputError
from calib.files.selection import parse_where

_MOST_STEPS = 5
_OPTION = re.compile(r"(?<![\w-])--[a-z][a-z-]*[a-z]")
_FLAGS = {"--header": True, "--no-header": False}


def _keyword(option):
    return {"--column": "columns", "--no-header": "header"}.get(option, option[2:].replace("-", "_"))


def with_advice(options, advice):
    """A reader's keywords, changed as the advice changes the command line."""
    if advice.removes:
        return {key: value for key, value in options.items() if key not in map(_keyword, advice.words)}
    options, words = dict(options), list(advice.words)
    while words:
        option, equals, value = words.pop(0).partition("=")
        key = _keyword(option)
        value = _FLAGS[option] if option in _FLAGS else value if equals else words.pop(0)
        if key == "columns":
            value = {**options.get(key, {}), **dict(pair.split("=") for pair in value.split(","))}
        elif key == "where":
            value = {**options.get(key, {}), **parse_where([value])}
        elif key in ("ignore", "missing"):
            value = [*options.get(key, ()), value]
        elif key == "scale":
            value = tuple(map(float, value.split(":")))
        elif key in ("labels", "repetitions"):
            value = int(value)
        options[key] = value
    return options


def advised(reader):
    """`reader`, with every refusal checked: each option that it names is advice, which gets further."""

    def read(path, **options):
        try:
            return reader(path, **options)
        except InputError as error:
            _follow(reader, path, options, error, [])
            raise

    return read


def _follow(reader, path, options, error, before):
    message = str(error)
    assert message not in before, f"the advice leads back to: {message}"
    assert len(before) < _MOST_STEPS, f"the advice does not end: {before}"
    offered = {word.partition("=")[0] for advice in error.advice for word in advice.words}
    # A complaint about an option that was given may name it without offering it.
    named = {option for option in _OPTION.findall(message) if _keyword(option) not in options}
    assert named <= offered, f"{named - offered} is not among the advice of: {message}"
    for advice in error.advice:
        assert advice.words[0].partition("=")[0] in message, f"{advice} is not told to the user: {message}"
        if advice.complete:
            changed = with_advice(options, advice)
            try:
                reader(path, **changed)
            except InputError as further:
                _follow(reader, path, changed, further, [*before, message])


def outcomes(read, content, **options):
    """What comes of following each piece of advice for a file that is refused, by the advice's words."""
    with pytest.raises(InputError) as refused:
        read(content, **options)
    complete = (advice for advice in refused.value.advice if advice.complete)
    return {str(advice): read(content, **with_advice(options, advice)) for advice in complete}
