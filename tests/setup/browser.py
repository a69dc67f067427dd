"""Headless Chromium, with a real pointer and keyboard, through its DevTools pipe."""

import json
import os
import subprocess
import time


class Browser:
    """It counts the `gestures`, which are clicks and strokes."""

    def __init__(self, folder):
        (theirs_in, ours_out), (ours_in, theirs_out) = os.pipe(), os.pipe()
        command = ["chromium", "--headless", "--no-sandbox", "--disable-gpu"]
        command += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
        command += ["--remote-debugging-pipe", f"--user-data-dir={folder}", "about:blank"]
        self._process = subprocess.Popen(
            ["bash", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >&2', "-", *command],
            stdin=theirs_in,
            stdout=theirs_out,
            stderr=subprocess.DEVNULL,
        )
        os.close(theirs_in), os.close(theirs_out)
        self._in, self._out = ours_in, ours_out
        self._received, self._id, self._session, self.errors = b"", 0, {}, []
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", **target, flatten=True)
        self.call("Runtime.enable")
        size = {"width": 1400, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)

    def close(self):
        os.close(self._out)
        self._process.wait()
        os.close(self._in)

    def call(self, method, **params):
        self._id += 1
        request = {"id": self._id, "method": method, "params": params, **self._session}
        os.write(self._out, json.dumps(request).encode() + b"\0")
        while True:
            while b"\0" not in self._received:
                more = os.read(self._in, 1 << 20)
                assert more, "Chromium has ended"
                self._received += more
            text, _, self._received = self._received.partition(b"\0")
            message = json.loads(text)
            if message.get("method") == "Runtime.exceptionThrown":
                self.errors.append(message["params"])
            if message.get("id") == self._id:
                assert "error" not in message, message
                return message["result"]

    def value(self, script):
        reply = self.call("Runtime.evaluate", expression=script, returnByValue=True)
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def text(self, selector):
        return self.value(f"document.querySelector({selector!r}).textContent")

    def wait_for(self, condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline and not self.errors, self.errors
            time.sleep(0.05)

    def open(self, page):
        self.gestures, self.downloads = 0, page.parent / "downloads"
        self.call("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(self.downloads))
        self.call("Page.navigate", url=page.as_uri())
        ready = f"location.href.startsWith({page.parent.as_uri()!r}) && typeof placement"
        self.wait_for(lambda: self.value(f"{ready} !== 'undefined' && placement"))

    def _gesture(self, places):
        events = [("mousePressed", places[0]), *(("mouseMoved", place) for place in places[1:])]
        for kind, (x, y) in [*events, ("mouseReleased", places[-1])]:
            mouse = {"x": round(x), "y": round(y), "button": "left", "clickCount": 1}
            self.call("Input.dispatchMouseEvent", type=kind, **mouse)
        self.gestures += 1
        assert not self.errors

    def _box(self, selector):
        element = f"document.querySelector({selector!r})"
        self.value(f"{element}.scrollIntoView({{block: 'nearest'}})")
        return self.value(f"{element}.getBoundingClientRect().toJSON()")

    def press(self, selector):
        box = self._box(selector)
        self._gesture([(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)])

    def type(self, selector, text):
        self.press(selector)
        self.call("Input.insertText", text=text)

    def draw(self, *pixels):
        """A click on one pixel of the footage, or a stroke through several."""
        box, at = self._box("#picture"), self.value("placement")
        left, top, scale = box["x"] + at["left"], box["y"] + at["top"], at["scale"]
        self._gesture([(left + scale * (x + 0.5), top + scale * (y + 0.5)) for x, y in pixels])

    def save(self):
        """The capture's path."""
        assert self.text("#missing") == ""
        self.press("#save")
        names = self.value("[...document.querySelectorAll('#files a')].map((a) => a.download)")
        self.wait_for(lambda: all((self.downloads / name).exists() for name in names))
        return self.downloads / names[0]
