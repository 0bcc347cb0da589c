"""From JupyterLab to the decks and the other pages that are whole only when they are built."""

import shutil
from urllib.parse import urljoin

from epibook.display.lab import first_page
from tools.build import ROOT
from tools.chromium import PATIENCE, jupyterlab

PAGES = ["START.md", "_toc.yml", "book/reference.md", "book/teaching/seihr.md", "slides/seihr.md"]
OPEN = "(path) => jupyterapp.commands.execute('docmanager:open', { path }).then(() => {})"


def test_a_plans_link_opens_the_deck_and_the_reference_links_to_its_entries(
    browser, tmp_path, monkeypatch
):
    for name in PAGES:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)
    # The installed copy of the extension may be older than the project's.
    shutil.copytree(ROOT / "epibook/display/lab", tmp_path / "data/labextensions/epibook")
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "data"))
    with jupyterlab(tmp_path / "START.md") as address, browser.new_context() as context:
        context.set_default_timeout(1000 * PATIENCE)
        site = urljoin(address, "/epibook/")
        stranger = context.request.get(f"{site}slides/seihr.html", max_redirects=0)
        assert stranger.status == 302 and "/login" in stranger.headers["location"]

        page = context.new_page()
        page.goto(address.replace("/tree/START.md", ""))
        page.locator(".jp-MarkdownViewer").wait_for()
        page.evaluate(OPEN, "book/teaching/seihr.md")
        with context.expect_event("request", lambda x: x.url == f"{site}slides/seihr.html"):
            page.get_by_role("link", name="Slides", exact=True).click()

        page.evaluate(OPEN, "book/reference.md")
        link = page.get_by_role("link", name="Open the full page")
        assert link.get_attribute("href") == "/epibook/book/reference.html"
        link.click(trial=True)  # nothing covers it
        missing = context.request.get(f"{site}slides/none.html", headers={"Referer": page.url})
        assert "python run.py book" in missing.text()


def test_jupyterlab_opens_at_a_handouts_first_page_and_leaves_other_folders_alone(tmp_path):
    (tmp_path / "README.md").touch()
    assert first_page(tmp_path) is None
    (tmp_path / "epibook-1-py3-none-any.whl").touch()
    assert first_page(tmp_path) == "README.md"
    (tmp_path / "index.ipynb").touch()
    assert first_page(tmp_path) == "index.ipynb"
