from calib.cli.dialogue import Dialogue


def test_a_complaint_about_a_typed_reading_is_shown_on_the_screen(monkeypatch):
    dialogue, shown = Dialogue(), []
    monkeypatch.setattr(dialogue, "poll", lambda: ("enter", None))
    monkeypatch.setattr(dialogue, "_show", lambda lines: shown.extend(lines[:1]))
    for question in ("Type it.", "No number. Type it.", "No unit. Type it.", "Type it."):
        dialogue.ask(question)
    assert shown == ["No number. Type it.", "No unit. Type it."]
