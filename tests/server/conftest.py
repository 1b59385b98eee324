import io
from urllib.parse import parse_qs, urlsplit

import pytest

from dashboard.app import create_app
from dashboard.background import launching
from dashboard.settings import Settings


@pytest.fixture
def make_client(tmp_path, monkeypatch):
    """Clients of apps that share one store, and start no background workers."""
    monkeypatch.setattr(launching, "ensure_worker", lambda *_: None)
    return lambda password="": create_app(
        Settings(tmp_path / "data", password=password)
    ).server.test_client()


@pytest.fixture
def client(make_client):
    return make_client()


@pytest.fixture
def upload(client):
    def dataset_id(content, name="cascades.csv"):
        answer = client.post(
            "/upload/cascades", data={"files": (io.BytesIO(content.encode()), name)}
        )
        return parse_qs(urlsplit(answer.json["go_to"]).query)["data"][0]

    return dataset_id
