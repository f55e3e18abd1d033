"""One storeroom, published once, and desks on it that each begin with no decisions."""

import csv
import html
import io
import json
import re
import shutil

import polars as pl
import pytest
from starlette.testclient import TestClient

from sparewise.desk.app import application
from sparewise.desk.state import Desk


class Client(TestClient):
    """The desk as its own pages use it."""

    def __init__(self, folder, out=None):
        self.folder, self.desk = folder, Desk(folder, out or folder / "output", {})
        super().__init__(application(self.desk), base_url="http://127.0.0.1:8642")

    def lines(self, address="/", **query):
        """What the page would send back about each of its lines, and the line's state."""
        found = re.findall(r"data-line='(.*?)' data-state=\"(\w+)\"", self.get(address, params=query).text)
        return [json.loads(line) | {"state": state} for line, state in found]

    def decide(self, decision, *lines, **given):
        return self.post("/decide", json={"decision": decision, "lines": lines, **given})

    def words(self, address, **query):
        return " ".join(html.unescape(re.sub("<[^>]*>", " ", self.get(address, params=query).text)).split())

    def download(self, name, **query):
        return rows_of(self.get(f"/send-back/{name}", params=query).content)

    @property
    def written(self):
        path = self.folder / "decisions.csv"
        return rows_of(path.read_bytes()) if path.exists() else []


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


@pytest.fixture(scope="session")
def storeroom(store, publish, tmp_path_factory):
    """The example, with suppliers, an SAP system, and small changes accepted by themselves."""
    folder = shutil.copytree(store, tmp_path_factory.mktemp("desk") / "storeroom")
    items = pl.read_csv(folder / "items.csv", infer_schema=False)
    items.with_columns(supplier_id=pl.col("item_group") + " & Söhne").write_csv(folder / "items.csv")
    with (folder / "sparewise.toml").open("a") as settings:
        settings.write('\n[erp]\nsystem = "sap"\n\n[desk]\naccept_below = 30\n')
    publish(folder, folder / "output")
    return folder


@pytest.fixture
def desk(storeroom, tmp_path):
    return Client(shutil.copytree(storeroom, tmp_path / "storeroom"))


@pytest.fixture
def open_desk():
    return Client
