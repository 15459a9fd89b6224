import time

from egpzkit.cli import progress


def test_a_long_step_is_named_while_it_runs_and_a_short_one_is_silent(capsys, monkeypatch):
    monkeypatch.delenv("EGPZKIT_PROGRESS", raising=False)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 3600)
    with progress.working("Quick"):
        pass
    assert capsys.readouterr().err == ""

    monkeypatch.setattr(progress, "QUIET_SECONDS", 0.01)
    with progress.working("First") as announce:
        announce("Second")
        shown = ""
        for _ in range(600):
            if "Second" in (shown := shown + capsys.readouterr().err):
                break
            time.sleep(0.1)
    assert "Second [" in shown
