"""A PDMP as a box for each flow and an arrow for each jump."""

import re
from typing import NamedTuple

from matplotlib.axes import Axes

from pdmp_teach.display import Mathtext
from pdmp_teach.linearisation import Linearised
from pdmp_teach.model import Model, check_model
from pdmp_teach.paths import Path
from pdmp_teach.plot.grids import draw_grid
from pdmp_teach.plot.sketch import FONT, GAP, INK, MARGIN, WIDTH, Point, Sketch, measure
from pdmp_teach.plot.style import COLOURS

HEADER, LINE, PAD, STEP = 23, 21, 12, 36  # Points. STEP is the space between stacked boxes.
MOST_STATES = 50

Jumps = dict[tuple[int, int], str]


class Box(NamedTuple):
    heading: str
    lines: list[tuple[str, str]]  # Text and colour.


def boxes(
    model: Model, *, path: Path | None = None, at: float | None = None, ax: Axes | None = None
) -> Axes:
    """Draw a PDMP: a box of flow equations for each promoter state, and an arrow for each jump.

    Two states go side by side if they fit. Otherwise the boxes are stacked.

    A linearised model has two boxes for each state, one for each species that can be in excess.
    Solid arrows are switches, and dashed arrows are titrations. Boxes that no arrow enters are
    left out. In the KB clock, :math:`a = [A] + 2[A_2]` is the free activator and :math:`z = [I]`
    the free inhibitor. The activator's mRNA has the same equation in every box, so it is not
    shown: :math:`\\dot r_A = \\rho_0 - \\varpi \\delta_m r_A`.

    Parameters
    ----------
    model : Model
        Any model with exactly one promoter, of up to 50 states.
    path : Path, optional
        A path of this model, which must be linearised. Each arrow's width is then proportional
        to its traffic, and its number is the passes per cycle (per departure from state 0).
        Unused arrows are pale. A titration that goes against its state's production rates, as
        mRNA lag allows, is drawn only if the path made it.
    at : float, optional
        A time on `path`. The box occupied then is filled in, and the arrows are plain.
    ax : Axes, optional
        The drawing shrinks if these axes are too small for it. By default the figure is made
        as large as the drawing needs. A linearised model wants a width of 6.4 inches, and a
        height of 2.2 for one site, 4.3 for three and 5.3 for the KB clock. With `at`, 1.9
        will do for one site, and 2.8 for three or the KB clock.

    Examples
    --------
    >>> ax = pt.plot.boxes(pt.models.atc())
    >>> model = pt.linearise(pt.models.atc())
    >>> path = pt.simulate(model, "pdmp", 1000, rng=1)
    >>> ax = pt.plot.boxes(model, path=path)
    >>> ax = pt.plot.boxes(model, path=path, at=12.5)
    """
    if len(check_model(model).promoters) != 1:
        raise ValueError(
            f"A box diagram needs exactly one promoter, and this model has {len(model.promoters)}."
        )
    [states] = model.promoters.values()
    if len(states) > MOST_STATES:
        raise ValueError(
            f"A box diagram has room for {MOST_STATES} states, and this promoter has {len(states)}."
        )
    if isinstance(model, Linearised):
        if path is None and at is not None:
            raise ValueError("at is a time on a path, so pass path= as well.")
        return draw_grid(model, path, at, ax)
    if path is not None or at is not None:
        raise ValueError(
            "path= and at= need a linearised model. Simulate and draw pt.linearise(model)."
        )
    jumps = jump_rates(model, states)
    room = WIDTH - MARGIN - 2 * PAD - 2 - lanes(jumps, -1)[1] - lanes(jumps, 1)[1]
    contents = [
        Box(f"{state}  ($s = {s}$)", equations(model, state, max(room, 200)))
        for s, state in enumerate(states)
    ]
    texts = [text for box in contents for text in (box.heading, *dict(box.lines))]
    width = max(map(measure, texts)) + 2 * PAD
    height = HEADER + LINE * max(len(box.lines) for box in contents) + PAD
    between = max([50, *map(measure, jumps.values())]) + 2 * PAD
    if len(states) == 2 and 2 * width + between + 2 <= WIDTH - MARGIN:
        return draw_row(ax, contents, jumps, width, height, between)
    return draw_column(ax, contents, jumps, width, height)


def equations(model: Model, state: str, room: float) -> list[tuple[str, str]]:
    """The flow in one state, broken between terms into lines that are no wider than `room`."""
    maths, lines = Mathtext(), []
    dots = all(len(maths.concentration(model, species)) == 1 for species in model.species)
    for species in model.species:
        x, colour = maths.concentration(model, species), COLOURS.get(species, INK)
        first, *terms = re.split(r" (?=[-+] )", maths.velocity(model, species, [state]))
        first = f"{{-}}{first[2:]}" if first.startswith("- ") else first  # A sign, set close.
        slope = rf"\dot{{{x}}}" if dots else rf"\mathrm{{d}}{x}/\mathrm{{d}}t"
        line = f"{slope} = {first}"
        for term in terms:
            if measure(f"${line} {term}$") > room:
                lines.append((f"${line}$", colour))
                line = r"\qquad"
            line += f" {term}"
        lines.append((f"${line}$", colour))
    return lines or [("no flow", INK)]


def jump_rates(model: Model, states: tuple[str, ...]) -> Jumps:
    """The total rate from one state to another, typeset, by the states' indices."""
    fluxes: dict[tuple[int, int], list[str]] = {}
    for reaction in filter(model._is_jump, model._reactions):
        fluxes.setdefault(reaction.route(states), []).append(Mathtext().flux(model, reaction))
    return {pair: f"${' + '.join(terms)}$" for pair, terms in fluxes.items()}


def lanes(jumps: Jumps, side: int) -> tuple[dict[tuple[int, int], float], float]:
    """Route the jumps that skip a box: down on the left (`side` -1), and up on the right (1).

    Returns how far from the boxes each one runs, and the width of them all with their labels.
    """
    offsets, width = {}, 0.0
    for start, end in sorted(jumps, key=lambda pair: abs(pair[0] - pair[1])):
        if (start - end) * side > 1:
            offsets[start, end] = max(width, PAD) + PAD
            width = offsets[start, end] + 6 + measure(jumps[start, end])
    return offsets, width


def draw_box(sketch: Sketch, s: int, box: Box, corner: Point, width: float, height: float) -> None:
    x, rule, gid = corner[0], corner[1] + height - HEADER, f"state {s}"
    sketch.box(corner, width, height, 6, facecolor="#F2F2F2" if s else "white", gid=gid)
    sketch.line((x, rule), (x + width, rule), linewidth=0.5)
    sketch.label((x + width / 2, rule + 7), box.heading, FONT - 1, va="baseline", gid=gid)
    for row, (text, colour) in enumerate(box.lines, start=1):
        at = (x + PAD, rule - row * LINE)
        sketch.label(at, text, ha="left", va="baseline", color=colour, gid=gid)


def draw_row(
    ax: Axes | None, contents: list[Box], jumps: Jumps, width: float, height: float, between: float
) -> Axes:
    sketch = Sketch(ax, 2 * width + between + 2, height + 2)
    for s, box in enumerate(contents):
        draw_box(sketch, s, box, (1 + s * (width + between), 1), width, height)
    x, y = 1 + width + between / 2, 1 + height / 2
    for (start, end), rate in jumps.items():
        sign, gid = end - start, f"jump {start} {end}"
        reach = sign * (between / 2 - GAP)
        sketch.arrow((x - reach, y + 6 * sign), (x + reach, y + 6 * sign), gid=gid)
        sketch.label((x, y + 18 * sign), rate, gid=gid)
    return sketch.ax


def draw_column(
    ax: Axes | None, contents: list[Box], jumps: Jumps, width: float, height: float
) -> Axes:
    # A label between two boxes must stop short of the lanes, so it may widen the boxes.
    steps = [rate for (start, end), rate in jumps.items() if abs(start - end) == 1]
    width = max([width, *(2 * (measure(rate) + 16) for rate in steps)])
    (down, left), (up, right) = lanes(jumps, -1), lanes(jumps, 1)
    bottoms = [1 + row * (height + STEP) for row in reversed(range(len(contents)))]
    sketch = Sketch(ax, left + width + right + 2, bottoms[0] + height + 1)
    for s, box in enumerate(contents):
        draw_box(sketch, s, box, (1 + left, bottoms[s]), width, height)
    for (start, end), rate in jumps.items():
        side, offsets = (1, up) if start > end else (-1, down)
        middle, gid = 1 + left + width / 2, f"jump {start} {end}"
        y = bottoms[start] + height / 2 + side * (height + STEP) / 2  # The next space on its way.
        if (start, end) in offsets:
            # Outer lanes meet a box nearer its middle, so that nested arrows do not cross.
            edge = middle + side * (width / 2 + GAP)
            x = edge + side * (offsets[start, end] - GAP)
            rank = 1 - (1 + list(offsets).index((start, end))) / (1 + len(offsets))
            y0 = bottoms[start] + height / 2 * (1 + side * rank)
            y1 = bottoms[end] + height / 2 * (1 - side * rank)
            sketch.arrow((edge, y0), (x, y0), (x, y1), (edge, y1), bend=8, gid=gid)
        else:
            x, reach = middle + 9 * side, side * (STEP / 2 - GAP)
            sketch.arrow((x, y - reach), (x, y + reach), gid=gid)
        sketch.label((x + 6 * side, y), rate, ha="left" if side > 0 else "right", gid=gid)
    return sketch.ax
