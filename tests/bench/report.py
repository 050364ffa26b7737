"""Results as Markdown tables and SVG plots."""
from __future__ import annotations

import math
from dataclasses import dataclass
from html import escape

# Told apart also by the colour-blind.
_COLORS = {"saracast": "#0072b2", "saracast --sign --key": "#56b4e9", "uftp": "#e69f00", "udpcast": "#cc79a7"}
_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 640, 300, 56, 624, 64, 250


def _text(x: float, y: float, text: str, anchor: str = "middle", style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}"{style}>{escape(text)}</text>'


@dataclass
class Plot:
    """Grouped bars from zero: for each series a value, or None, in each group."""
    title: str
    axis: str
    groups: list[str]
    series: dict[str, list[float | None]]
    digits: int

    def svg(self) -> str:
        most = max(value or 0 for values in self.series.values() for value in values) or 1
        decade = 10 ** math.floor(math.log10(most / 5))
        step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor * 5 >= most)
        steps = math.ceil(most / step)
        parts = [f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" width="{_WIDTH}"'
                 ' font-family="sans-serif" font-size="12" fill="#222">',
                 '<rect width="100%" height="100%" fill="#fff"/>',
                 _text(_LEFT, 20, self.title, "start", ' font-size="14" font-weight="bold"'),
                 _text((_LEFT + _RIGHT) / 2, _HEIGHT - 10, self.axis)]
        for n in range(steps + 1):
            y = _BOTTOM - (_BOTTOM - _TOP) * n / steps
            parts += [f'<path d="M{_LEFT} {y:.0f}H{_RIGHT}" stroke="#ddd"/>', _text(_LEFT - 6, y + 4, f"{n * step:g}", "end")]
        return "\n".join([*parts, *self._legend(), *self._bars((_BOTTOM - _TOP) / (steps * step)), "</svg>\n"])

    def _legend(self):
        x = _LEFT
        for name in self.series:
            yield f'<rect x="{x}" y="31" width="10" height="10" fill="{_COLORS[name]}"/>'
            yield _text(x + 14, 40, name, "start")
            x += 34 + 7 * len(name)

    def _bars(self, scale: float):
        room = (_RIGHT - _LEFT) / len(self.groups)
        width = 0.85 * room / len(self.series)
        for place, group in enumerate(self.groups):
            middle = _LEFT + room * (place + 0.5)
            yield _text(middle, _BOTTOM + 18, group)
            for n, (name, values) in enumerate(self.series.items()):
                x, value = middle + width * (n - len(self.series) / 2), values[place]
                height = (value or 0) * scale
                yield (f'<rect x="{x:.0f}" y="{_BOTTOM - height:.1f}" width="{width - 2:.0f}" height="{height:.1f}"'
                       f' fill="{_COLORS[name]}"/>')
                label = "failed" if value is None else f"{value:.{self.digits}f}"
                yield _text(x + width / 2 - 1, _BOTTOM - height - 4, label, style=' font-size="10"')


@dataclass
class Table:
    caption: str
    head: list[str]
    rows: list[list]
    plot: Plot | None = None

    def markdown(self) -> str:
        lines = [self.head, ["---"] * len(self.head), *self.rows]
        return f"{self.caption}\n\n" + "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
