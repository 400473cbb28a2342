#!/usr/bin/env bash
# Makes every picture of the README and the manual, from a release build.
set -euo pipefail
cd "$(dirname "$0")"
stormhold="${STORMHOLD:-../target/release/stormhold}"

./screenshot.py --size 132x36 --command "$stormhold bus14 --paused --pace 12" \
    film Space "until:Optimal" sleep:1 dashboard.gif

./screenshot.py --size 120x32 --command "$stormhold bus14 --k 4 --target 0.9 --paused" \
    P sleep:1 n sleep:1 n sleep:1 n sleep:2 s sleep:1 s sleep:1 paper-steps.png \
    1 n sleep:3 n sleep:3 paper-storm.png \
    3 m sleep:1 paper-cut.png \
    R sleep:25 paper-race.png

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
KEEP_TUTORIAL_IN="$work" cargo test --test tutorial
./screenshot.py --size 140x44 --command "$stormhold $work/valley.yaml --pace full" \
    "until:#1" sleep:2 tutorial-dashboard.png

# Chromium has no sandbox for root.
[ "$(id -u)" -ne 0 ] || unsandboxed=--no-sandbox
chromium --headless ${unsandboxed:-} --disable-gpu --disable-background-networking --user-data-dir="$work/browser" \
    --no-pdf-header-footer --print-to-pdf="$work/valley.pdf" "file://$work/valley.html"
pdftoppm -png -r 100 -singlefile -f 1 "$work/valley.pdf" tutorial-front
pdftoppm -png -r 100 -singlefile -f 2 "$work/valley.pdf" tutorial-projects
