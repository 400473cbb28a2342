#!/usr/bin/env python3
"""Photographs or films the real dashboard. Needs tmux, rsvg-convert, the DejaVu fonts and Pillow.

pictures.sh has examples.
"""

import argparse
import html
import io
import os
import re
import subprocess
import time
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace

from PIL import Image

FONT_PX, CELL_WIDTH, CELL_HEIGHT, BASELINE, MARGIN = 15, 9, 17.5, 13.9, 14
DARK, LIGHT = ("#d8dee9", "#14171f"), ("#1f2328", "#ffffff")
FRAME_SECONDS, LAST_FRAME_SECONDS = 0.4, 3


@dataclass(frozen=True)
class Style:
    colour: str | None = None
    bold: bool = False
    dim: bool = False
    reversed: bool = False


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--command", default="target/release/stormhold")
    parser.add_argument("--size", default="160x45")
    parser.add_argument("--light", action="store_true", help="dark text on white")
    parser.add_argument("--zoom", default="1")
    parser.add_argument(
        "steps",
        nargs="+",
        help="in order: a tmux key name, sleep:SECONDS, until:TEXT, FILE.png to take a picture, "
        "film to start filming the waits, and FILE.gif to save that film",
    )
    return parser.parse_args()


def colour(index: int) -> str:
    """One of the 240 fixed colours of a 256-colour terminal."""
    if index >= 232:
        return "#" + f"{8 + 10 * (index - 232):02x}" * 3
    levels = ((index - 16) // 36, (index - 16) // 6 % 6, (index - 16) % 6)
    return "#" + "".join(f"{level and 55 + 40 * level:02x}" for level in levels)


def restyled(style: Style, sequence: str) -> Style:
    codes = iter(int(code or 0) for code in sequence.split(";"))
    for code in codes:
        if code == 38:
            next(codes)
            style = replace(style, colour=colour(next(codes)))
        style = {
            0: Style(),
            1: replace(style, bold=True),
            2: replace(style, dim=True),
            7: replace(style, reversed=True),
            22: replace(style, bold=False, dim=False),
            27: replace(style, reversed=False),
            39: replace(style, colour=None),
        }.get(code, style)
    return style


def cells(capture: str) -> Iterator[tuple[int, int, str, Style]]:
    """Each character of the screen, with its column, row and style."""
    style = Style()
    for row, line in enumerate(capture.splitlines()):
        column = 0
        for sequence, character in re.findall(r"\x1b\[([\d;]*)m|(.)", line):
            if character:
                yield column, row, character, style
                column += 2 if unicodedata.east_asian_width(character) in "WF" else 1
            else:
                style = restyled(style, sequence)


def svg(capture: str, columns: int, rows: int, foreground: str, background: str) -> str:
    width, height = columns * CELL_WIDTH + 2 * MARGIN, rows * CELL_HEIGHT + 2 * MARGIN
    shapes, letters = [f'<rect width="{width}" height="{height}" rx="8" fill="{background}"/>'], []
    for column, row, character, style in cells(capture):
        x, y = MARGIN + column * CELL_WIDTH, MARGIN + row * CELL_HEIGHT
        ink = style.colour or foreground
        if style.reversed or character == "█":
            box = f'x="{x}" y="{y}" width="{CELL_WIDTH}" height="{CELL_HEIGHT}"'
            shapes.append(f'<rect {box} fill="{ink}" shape-rendering="crispEdges"/>')
            ink = background
        if character not in " █":
            weight, opacity = "bold" if style.bold else "normal", 0.5 if style.dim else 1
            paint = f'fill="{ink}" font-weight="{weight}" fill-opacity="{opacity}"'
            letters.append(f'<text x="{x}" y="{y + BASELINE}" {paint}>{html.escape(character)}</text>')
    font = f'font-family="DejaVu Sans Mono" font-size="{FONT_PX}"'
    body = "".join(shapes + letters)
    return f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" {font}>{body}</svg>'


def tmux(*words: str) -> str:
    command = ["tmux", "-u", "-f", os.devnull, "-L", f"stormhold-{os.getpid()}", *words]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout


class Camera:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self.columns, self.rows = map(int, arguments.size.split("x"))
        self.zoom: str = arguments.zoom
        self.palette = LIGHT if arguments.light else DARK
        self.film: list[str] | None = None

    def develop(self, capture: str) -> Image.Image:
        picture = svg(capture, self.columns, self.rows, *self.palette)
        command = ["rsvg-convert", "--zoom", self.zoom, "--background-color", self.palette[1]]
        png = subprocess.run(command, input=picture.encode(), check=True, stdout=subprocess.PIPE).stdout
        return Image.open(io.BytesIO(png)).convert("RGB")

    def wait(self, seconds: float, text: str | None = None) -> None:
        """For that long, or until `text` is on the screen."""
        deadline = time.monotonic() + seconds
        while text is None or text not in tmux("capture-pane", "-p"):
            if time.monotonic() >= deadline:
                if text is None:
                    return
                raise SystemExit(f"the screen never showed {text!r}")
            if self.film is not None:
                self.film.append(tmux("capture-pane", "-peN"))
            time.sleep(0.05 if self.film is None else FRAME_SECONDS)

    def photograph(self, path: str) -> None:
        reduced(self.develop(tmux("capture-pane", "-peN"))).save(path, optimize=True)

    def save_film(self, path: str) -> None:
        frames = [self.develop(capture) for capture in self.film or []]
        if not frames:
            raise SystemExit("nothing was filmed; put film before a sleep or an until")
        # With one palette for all frames, only what changes is stored.
        sample = frames[:: max(1, len(frames) // 8)]
        sheet = Image.new("RGB", (frames[0].width, frames[0].height * len(sample)))
        for place, frame in enumerate(sample):
            sheet.paste(frame, (0, place * frame.height))
        palette = reduced(sheet)
        first, *rest = [frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames]
        durations = [1000 * FRAME_SECONDS] * len(rest) + [1000 * LAST_FRAME_SECONDS]
        first.save(path, save_all=True, append_images=rest, duration=durations, loop=0, optimize=True)


def reduced(picture: Image.Image) -> Image.Image:
    return picture.quantize(128, method=Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)


def main() -> None:
    arguments = parse_arguments()
    camera = Camera(arguments)
    size = ["-x", str(camera.columns), "-y", str(camera.rows)]
    tmux("new-session", "-d", *size, arguments.command, ";", "set", "status", "off")
    try:
        camera.wait(30, "quit")
        for step in arguments.steps:
            verb, _, value = step.partition(":")
            if verb == "sleep":
                camera.wait(float(value))
            elif verb == "until":
                camera.wait(300, value)
            elif step == "film":
                camera.film = []
            elif step.endswith(".png"):
                camera.photograph(step)
            elif step.endswith(".gif"):
                camera.save_film(step)
            else:
                tmux("send-keys", step)
                time.sleep(0.2)
    finally:
        tmux("kill-server")


if __name__ == "__main__":
    main()
