#!/usr/bin/env python3
"""Photographs the real dashboard. Needs tmux, rsvg-convert and the DejaVu fonts.

The picture in the README:

    cargo build --release && assets/screenshot.py
"""

import argparse
import html
import os
import re
import subprocess
import time
import unicodedata

FONT_PX, CELL_WIDTH, CELL_HEIGHT, BASELINE, MARGIN = 15, 9, 17.5, 13.9, 14
DARK, LIGHT = ("#d8dee9", "#14171f"), ("#1f2328", "#ffffff")


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--command", default="target/release/stormhold bus56 --pace full")
    parser.add_argument("--size", default="200x60")
    parser.add_argument("--light", action="store_true", help="dark text on white")
    parser.add_argument("--zoom", default="1.25")
    parser.add_argument(
        "steps",
        nargs="*",
        default=["until:OPTIMAL", "sleep:7", "1", "assets/dashboard.png"],
        help="in order: a tmux key name, sleep:SECONDS, until:TEXT, or FILE.png to take a picture",
    )
    return parser.parse_args()


def colour(index):
    """One of the 240 fixed colours of a 256-colour terminal."""
    if index >= 232:
        return "#" + f"{8 + 10 * (index - 232):02x}" * 3
    levels = ((index - 16) // 36, (index - 16) // 6 % 6, (index - 16) % 6)
    return "#" + "".join(f"{level and 55 + 40 * level:02x}" for level in levels)


def restyle(style, sequence):
    codes = iter(int(code or 0) for code in sequence.split(";"))
    for code in codes:
        if code == 0:
            style.clear()
        elif code == 38:
            next(codes)
            style["colour"] = colour(next(codes))
        elif code in (1, 2, 7):
            style[{1: "bold", 2: "dim", 7: "reversed"}[code]] = True
        for name in {22: ["bold", "dim"], 27: ["reversed"], 39: ["colour"]}.get(code, []):
            style.pop(name, None)


def cells(capture):
    """Each character of the screen, with its column, row and style."""
    style = {}
    for row, line in enumerate(capture.splitlines()):
        column = 0
        for sequence, character in re.findall(r"\x1b\[([\d;]*)m|(.)", line):
            if character:
                yield column, row, character, style
                column += 2 if unicodedata.east_asian_width(character) in "WF" else 1
            else:
                restyle(style, sequence)


def svg(capture, columns, rows, foreground, background):
    width, height = columns * CELL_WIDTH + 2 * MARGIN, rows * CELL_HEIGHT + 2 * MARGIN
    shapes, letters = [f'<rect width="{width}" height="{height}" rx="8" fill="{background}"/>'], []
    for column, row, character, style in cells(capture):
        x, y = MARGIN + column * CELL_WIDTH, MARGIN + row * CELL_HEIGHT
        ink = style.get("colour", foreground)
        if style.get("reversed") or character == "█":
            box = f'x="{x}" y="{y}" width="{CELL_WIDTH}" height="{CELL_HEIGHT}"'
            shapes.append(f'<rect {box} fill="{ink}" shape-rendering="crispEdges"/>')
            ink = background
        if character not in " █":
            weight, opacity = "bold" if style.get("bold") else "normal", 0.5 if style.get("dim") else 1
            paint = f'fill="{ink}" font-weight="{weight}" fill-opacity="{opacity}"'
            letters.append(f'<text x="{x}" y="{y + BASELINE}" {paint}>{html.escape(character)}</text>')
    font = f'font-family="DejaVu Sans Mono" font-size="{FONT_PX}"'
    body = "".join(shapes + letters)
    return f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" {font}>{body}</svg>'


def tmux(*words):
    command = ["tmux", "-u", "-f", os.devnull, "-L", f"stormhold-{os.getpid()}", *words]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout


def wait_for(text):
    deadline = time.monotonic() + 120
    while text not in tmux("capture-pane", "-p"):
        if time.monotonic() > deadline:
            raise SystemExit(f"the screen never showed {text!r}")
        time.sleep(0.1)


def main():
    arguments = parse_arguments()
    columns, rows = map(int, arguments.size.split("x"))
    tmux("new-session", "-d", "-x", str(columns), "-y", str(rows), arguments.command, ";", "set", "status", "off")
    try:
        wait_for("quit")
        for step in arguments.steps:
            verb, _, value = step.partition(":")
            if verb == "sleep":
                time.sleep(float(value))
            elif verb == "until":
                wait_for(value)
            elif step.endswith(".png"):
                picture = svg(tmux("capture-pane", "-peN"), columns, rows, *(LIGHT if arguments.light else DARK))
                subprocess.run(["rsvg-convert", "--zoom", arguments.zoom, "-o", step], input=picture.encode(), check=True)
            else:
                tmux("send-keys", step)
                time.sleep(0.2)
    finally:
        tmux("kill-server")


if __name__ == "__main__":
    main()
