"""A real X display of our own, and programs driven on it by real key events."""

import contextlib
import os
import subprocess
import time


@contextlib.contextmanager
def running(command, **options):
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL, **options)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(3)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


@contextlib.contextmanager
def x_display(*options):
    """Gives the display's name."""
    reader, writer = os.pipe()
    screen = ["-screen", "0", "1440x900x24", "-nolisten", "tcp", "-noreset"]
    command = ["Xvfb", "-displayfd", str(writer), *screen, *options]
    with running(command, pass_fds=[writer], stderr=subprocess.DEVNULL), os.fdopen(reader) as pipe:
        os.close(writer)
        number = pipe.readline().strip()
        assert number, "Xvfb did not start"
        yield f":{number}"


class Desktop:
    def __init__(self, display):
        self.display = display

    def xdotool(self, *args):
        variables = os.environ | {"DISPLAY": self.display, "LC_ALL": "C.UTF-8"}
        done = subprocess.run(["xdotool", *args], env=variables, capture_output=True, text=True)
        return done.stdout.strip()

    def title(self):
        """Of the window that has the keyboard."""
        return self.xdotool("getactivewindow", "getwindowname")

    def press(self, *keys):
        self.xdotool("key", *keys)

    def type(self, text):
        self.xdotool("type", "--delay", "5", text)

    def wait_until(self, what, condition, seconds=60):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, f"waited for {what}; in front is {self.title()!r}"
            time.sleep(0.2)

    def wait_for(self, title):
        self.wait_until(title, lambda: title in self.title())

    def answer(self, *keys, text=""):
        """Types into the window in front, and waits until it has given way to another."""
        window = self.xdotool("getactivewindow")
        if text:
            self.press("ctrl+a")
            self.type(text)
        self.press(*keys)
        self.wait_until("an answer", lambda: self.xdotool("getactivewindow") not in (window, ""))

    def opens(self, key, title):
        """Presses `key`, unless an earlier press has by now opened the window."""
        if title in self.title():
            return True
        self.press(key)
        return False
