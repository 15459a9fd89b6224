import pytest


@pytest.fixture
def shown(monkeypatch):
    """What a cell would have displayed, as one bundle of MIME types for each output."""
    outputs = []
    monkeypatch.setattr("IPython.display.display", lambda bundle, raw: outputs.append(bundle))
    return outputs
