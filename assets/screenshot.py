#!/usr/bin/env python3
"""Draws a terminal's screen as a PNG, for the README.

    tmux capture-pane -e -p -N | assets/screenshot.py assets/signpad.png

Needs Pillow, fontconfig, DejaVu Sans Mono and Noto Sans Mono CJK.
"""

import argparse
import re
import subprocess
import sys
import unicodedata
from dataclasses import dataclass, replace
from functools import cache

from PIL import Image, ImageColor, ImageDraw, ImageFont

Colour = tuple[int, ...]

FONT_SIZE, CELL_WIDTH, CELL_HEIGHT, BASELINE, MARGIN, STROKE = 25, 15, 32, 24, 20, 2

# The eight colours of the terminal, then its text and its background. Bright colours are drawn like the others.
DARK = "#3b4048 #f2777f #98c379 #e5c07b #6cb2f5 #cf8fe6 #5fc4cf #d7dae0 #d7dae0 #1b1e24".split()
LIGHT = "#24292f #c4262e #1a7431 #8a6500 #0b5fcc #8a3fc4 #12737f #d0d4da #24292f #ffffff".split()
TEXT, BACKGROUND = 8, 9

# A font's box characters leave gaps between cells, so they are drawn as arms from the middle of the cell.
ARMS = {"─": "lr", "│": "ud", "┌": "rd", "┐": "ld", "└": "ru", "┘": "lu", "├": "udr", "┤": "udl", "┬": "lrd", "┴": "lru",
        "┼": "lrud", "╭": "rd", "╮": "ld", "╰": "ru", "╯": "lu"}  # fmt: skip

# Few fonts have the pictures of control characters, so the usual ones are drawn from their letters.
PICTURES = {"␉": "HT", "␊": "LF", "␍": "CR"}

SWITCHES = {1: "bold", 2: "dim", 3: "italic", 4: "underlined", 7: "reversed"}


@dataclass(frozen=True)
class Style:
    foreground: int = TEXT
    background: int = BACKGROUND
    bold: bool = False
    dim: bool = False
    italic: bool = False
    underlined: bool = False
    reversed: bool = False


@dataclass
class Cell:
    column: int
    row: int
    width: int
    text: str
    style: Style


def restyle(style: Style, parameters: str) -> Style:
    """Applies one SGR sequence."""
    codes = (int(code.split(":")[0] or 0) for code in parameters.split(";"))
    for code in codes:
        if code == 0:
            style = Style()
        elif code in SWITCHES:
            style = replace(style, **{SWITCHES[code]: True})
        elif code == 22:
            style = replace(style, bold=False, dim=False)
        elif code - 20 in SWITCHES:
            style = replace(style, **{SWITCHES[code - 20]: False})
        elif code // 10 in (3, 4, 9, 10):
            side, default = ("foreground", TEXT) if code // 10 in (3, 9) else ("background", BACKGROUND)
            index = default if code % 10 == 9 else code % 10
            if code % 10 == 8:
                if next(codes) != 5 or (index := next(codes)) > 15:
                    sys.exit("only the terminal's 16 colours can be drawn")
                index %= 8
            style = replace(style, **{side: index})
    return style


def parse(capture: str) -> list[Cell]:
    cells: list[Cell] = []
    style, column, row = Style(), 0, 0
    for match in re.finditer(r"\x1b\[([\d;:]*)m|(.)", capture, re.DOTALL):
        if (character := match[2]) is None:
            style = restyle(style, match[1])
        elif character == "\n":
            column, row = 0, row + 1
        elif cells and unicodedata.category(character) in ("Mn", "Me", "Cf"):
            cells[-1].text += character
        else:
            width = 2 if unicodedata.east_asian_width(character) in "WF" else 1
            cells.append(Cell(column, row, width, character, style))
            column += width
    return cells


@cache
def load(pattern: str) -> ImageFont.FreeTypeFont:
    found = subprocess.run(["fc-match", "-f", "%{index} %{file}", pattern], capture_output=True, text=True, check=True)
    index, path = found.stdout.split(" ", 1)
    return ImageFont.truetype(path, FONT_SIZE, index=int(index))


def font(cell: Cell) -> ImageFont.FreeTypeFont:
    """Naming the character makes fontconfig fall back to a font that has it."""
    family = "Noto Sans Mono CJK SC" if cell.width == 2 else "DejaVu Sans Mono"
    return load(f"{family}:charset={ord(cell.text[0]):x}{':bold' * cell.style.bold}{':italic' * cell.style.italic}")


def colours(style: Style, palette: list[str]) -> tuple[Colour, Colour]:
    ink, paper = (ImageColor.getrgb(palette[index]) for index in (style.foreground, style.background))
    if style.reversed:
        ink, paper = paper, ink
    if style.dim:
        ink = tuple((3 * a + 2 * b) // 5 for a, b in zip(ink, paper))
    return ink, paper


def box(cell: Cell) -> tuple[int, int, int, int]:
    left, top = MARGIN + cell.column * CELL_WIDTH, MARGIN + cell.row * CELL_HEIGHT
    return left, top, left + cell.width * CELL_WIDTH - 1, top + CELL_HEIGHT - 1


def draw_character(canvas: ImageDraw.ImageDraw, cell: Cell, ink: Colour) -> None:
    left, top, right, bottom = box(cell)
    if cell.text in ARMS:
        x, y = (left + right) // 2, (top + bottom) // 2
        x2, y2 = x + STROKE - 1, y + STROKE - 1
        arms = {"l": (left, y, x2, y2), "r": (x, y, right, y2), "u": (x, top, x2, y2), "d": (x, y, x2, bottom)}
        for arm in ARMS[cell.text]:
            canvas.rectangle(arms[arm], ink)
    elif cell.text in PICTURES:
        small = load("DejaVu Sans Mono:bold").font_variant(size=FONT_SIZE * 0.55)
        canvas.text((left, top + BASELINE - 9), PICTURES[cell.text][0], ink, small, anchor="ls")
        canvas.text((right, top + BASELINE + 2), PICTURES[cell.text][1], ink, small, anchor="rs")
    else:
        canvas.text(((left + right + 1) / 2, top + BASELINE), cell.text, ink, font(cell), anchor="ms")
    if cell.style.underlined:
        canvas.rectangle((left, bottom - 2 - STROKE, right, bottom - 3), ink)


def render(cells: list[Cell], palette: list[str]) -> Image.Image:
    width, height = (max(box(cell)[side] for cell in cells) + 1 + MARGIN for side in (2, 3))
    image = Image.new("RGB", (width, height), palette[BACKGROUND])
    canvas = ImageDraw.Draw(image)
    for cell in cells:
        canvas.rectangle(box(cell), colours(cell.style, palette)[1])
    for cell in cells:
        draw_character(canvas, cell, colours(cell.style, palette)[0])
    return image


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("output", help="the PNG to write")
    parser.add_argument("--light", action="store_true", help="use a light background")
    arguments = parser.parse_args()
    cells = parse(sys.stdin.buffer.read().decode(errors="replace"))
    if not cells:
        sys.exit("standard input is empty; pipe `tmux capture-pane -e -p -N` into it")
    render(cells, LIGHT if arguments.light else DARK).save(arguments.output, optimize=True)


if __name__ == "__main__":
    main()
