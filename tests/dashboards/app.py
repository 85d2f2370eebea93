"""The dashboard without a browser: Streamlit's AppTest, with short words for what a user does."""

import html
import json
import re
from pathlib import Path

from streamlit.testing.v1 import AppTest

from labamp import dashboards
from labamp.dashboards.station import station


class Tab:
    """One browser tab on the open station."""

    def __init__(self, view="start"):
        self.app = AppTest.from_file(str(Path(dashboards.__file__).with_name("app.py")), default_timeout=120)
        self.rerun()
        if view != "start":
            self.go(view)

    def rerun(self):
        self.app.run()
        assert not self.app.exception
        assert "error of its own" not in self.text, self.errors
        return self

    def go(self, view):
        # AppTest.switch_page takes only pages that are files.
        pages = self.app._registered_pages.items()
        self.app._page_hash = next(key for key, page in pages if (page["url_pathname"] or "start") == view)
        return self.rerun()

    def widget(self, key):
        return next(node for node in self.app._tree if getattr(node, "key", None) == key)

    def has(self, key):
        return any(getattr(node, "key", None) == key for node in self.app._tree)

    def set(self, values):
        for key, value in values.items():
            self.widget(key).set_value(value)
            self.rerun()
        return self

    def click(self, key, wait=True):
        self.widget(key).click()
        self.rerun()
        return self.wait() if wait else self

    def upload(self, key, *files):
        uploader = next(box for box in self.app.file_uploader if box.key.startswith(key))
        for name, content in files:
            uploader.upload(name, content.encode() if isinstance(content, str) else content)
        return self.rerun()

    def wait(self):
        """Until the jobs have ended. An error that was shown at once stays on the page."""
        if len(self.app.progress):
            for job in station().jobs.running():
                assert job.finished.wait(240)
            self.rerun()
        return self

    @property
    def markup(self):
        return "\n".join(element.value for element in self.app.html if not element.value.startswith("<style"))

    @property
    def text(self):
        return _words(self.markup)

    @property
    def errors(self):
        return " ".join(_words(e.value) for e in self.app.html if 'class="notice fail"' in e.value)

    def tile(self, label):
        """A tile's value and its note."""
        found = re.search(
            f'"label">{label}</div><div class="value">(.*?)</div><div class="note">(.*?)<', self.markup
        )
        return html.unescape(found[1]), html.unescape(found[2])

    def number(self, label):
        return float(re.match(r"-?[\d.]+", self.tile(label)[0])[0])

    @property
    def figures(self):
        grids = (json.loads(json.loads(element.proto.json)) for element in self.app.get("bidi_component"))
        return {name: figure for grid in grids for name, figure in grid["figures"].items()}

    def curves(self, figure):
        return {trace.get("name"): trace for trace in self.figures[figure]["data"]}


def _words(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())
