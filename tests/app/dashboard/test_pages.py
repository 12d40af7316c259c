"""How the pages are served."""

import re

import pytest

from app.files import Files
from app.files.route import FileOptions


@pytest.mark.parametrize("path", ["/", "/docs", "/static/main.js", "/static/swagger-ui-bundle.js"])
def test_pages_need_no_key_and_may_load_only_from_the_service(make_client, path):
    page = make_client(api_keys="secret").get(path)
    assert page.status_code == 200
    assert page.headers["content-security-policy"].startswith("default-src 'self';")


def test_the_form_has_every_option_of_a_file(client):
    fields = set(re.findall(r'<(?:input|select) name="(\w+)"', client.get("/").text))
    assert fields >= {*FileOptions.model_fields, *Files._fields} - {"report", "trace"}


@pytest.mark.parametrize("name", ["absent.js", "..%2Froute.py", "index.html"])
def test_nothing_else_is_served(client, name):
    assert client.get(f"/static/{name}").status_code == 404
