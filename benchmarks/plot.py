"""Draws the broadcast benchmark's rates as an SVG bar chart, legible on light and dark pages."""

from benchmarks.broadcast import LIMIT, WORKLOADS

_COLOURS = {"Sendara": "#2f6fdf", "nodemailer": "#9aa3af", "smtp-source": "#d0a64a"}
_LEFT, _LONGEST, _ROW = 110, 440, 22


def draw(figures):
    """Returns the SVG of a bar chart, in which each workload has its own scale.

    A bar shows the median, and a thin line shows the range over the rounds.
    """
    by_name, parts, top = {figure.name: figure for figure in figures}, [], 8
    for workload in WORKLOADS:
        bars = {name: by_name[f"{workload}: {name}"] for name in ("Sendara", "nodemailer")}
        if not parts:
            bars["smtp-source"] = by_name[LIMIT]
        scale = _LONGEST / max(max(figure.values) for figure in bars.values())
        parts.append(
            f'<text x="12" y="{top + 15}" font-weight="bold">{workload}, messages a second</text>'
        )
        for name, figure in bars.items():
            top += _ROW
            parts.append(_bar(name, figure, scale, top))
        top += _ROW + 10
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="620" height="{top}" fill="#1c2330" '
        'font-family="sans-serif" font-size="13">\n'
        '<rect width="100%" height="100%" fill="#fff"/>\n' + "\n".join(parts) + "\n</svg>\n"
    )


def _bar(name, figure, scale, top):
    low, high = (_LEFT + scale * pick(figure.values) for pick in (min, max))
    return (
        f'<text x="12" y="{top + 14}">{name}</text>'
        f'<rect x="{_LEFT}" y="{top + 2}" width="{scale * figure.median:.0f}" height="16" '
        f'fill="{_COLOURS[name]}"/>'
        f'<path d="M{low:.0f} {top + 10}H{high:.0f}" stroke="#1c2330"/>'
        f'<text x="{high + 6:.0f}" y="{top + 14}">{figure.median:,.0f}</text>'
    )
