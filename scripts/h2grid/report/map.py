"""The map of nodes, lines and pipes."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pypsa
from pyproj import Proj

from h2grid.palette import colour
from h2grid.report.outlines import outlines
from h2grid.report.places import asset_table, edge_table, node_table
from h2grid.report.style import INK, caption, new_figure, plain
from h2grid.results.magnitudes import readable

SMALLEST_VIEW = 500.0  # km from the middle to the top
ASPECT = 1.3
WIDEST_EDGE = 12  # pixels
THINNEST_SLICE = 0.003
MOST_LABELS = 16

_LABEL_PLACES = {"line": (0.5, 0.5), "pipe": (0.7, 0.3)}  # weights of the two ends

Projection = Callable[[np.ndarray], np.ndarray]  # (point, 2) degrees to km east + 1j * km north


def design_map(solution: pypsa.Network) -> go.Figure:
    """A solution's generation as a pie at each node, with its lines and pipes."""
    assets = asset_table(solution)
    plants = assets[assets["component"] == "Generator"]
    generation = plants.groupby(["node", "technology"], sort=False)["total"].sum().unstack()
    return network_map(node_table(solution), edge_table(assets), generation.fillna(0.0))


def network_map(
    nodes: pd.DataFrame, edges: pd.DataFrame, generation: pd.DataFrame | None = None
) -> go.Figure:
    """Any network, solved or not.

    `nodes` has `longitude`, `latitude` and `country` by name; `edges` has `start`, `end`, `kind`
    (line or pipe) and `total` in MW; `generation` has MW by node and technology.
    """
    degrees = nodes[["longitude", "latitude"]].to_numpy(float)
    located = (np.abs(degrees) <= (180, 90)).all(axis=1)
    title = "Generation, lines and pipes" if generation is not None else "Nodes, lines and pipes"
    if not located.all():
        title += " (schematic: not every node has coordinates)"
    figure = new_figure(title, "", "", height=640, hovermode="closest", margin_l=0, margin_b=0)
    project = _projection(degrees) if located.all() else None
    places = pd.Series(project(degrees) if project else np.zeros(len(nodes), complex), nodes.index)
    view = max(1.45 * np.abs(places.to_numpy().view(float)).max(initial=0.0), SMALLEST_VIEW)
    places = _spread(places, (0.25 if project else 0.7) * view)
    if project:
        _draw_land(figure, project, set(nodes["country"]), 1.1 * ASPECT * view)
    radius = view * min(0.14, 0.33 / np.sqrt(len(nodes) or 1))
    largest = edges["total"].max() or 1.0
    edges = edges.assign(width=np.ceil(WIDEST_EDGE * edges["total"].astype(float) / largest))
    for side, kind in ((1, "line"), (-1, "pipe")):
        _draw_edges(figure, edges[edges["kind"] == kind], kind, places, side * radius / 6)
    _draw_nodes(figure, places, generation, radius)
    figure.update_xaxes(visible=False, range=[-ASPECT * view, ASPECT * view], constrain="domain")
    return figure.update_yaxes(
        visible=False, range=[-view, view], scaleanchor="x", constrain="domain"
    )


def _projection(degrees: np.ndarray) -> Projection:
    """Equal-area, about the middle of the nodes."""
    longitude, latitude = (degrees.min(axis=0) + degrees.max(axis=0)) / 2
    lambert = Proj(proj="laea", lon_0=longitude, lat_0=latitude, R=6371)
    return lambda points: np.column_stack(lambert(*points.T)).view(complex)[:, 0]


def _spread(places: pd.Series, radius: float) -> pd.Series:
    """Nodes that share a place go on a circle around it."""
    groups = places.groupby([places.to_numpy().real, places.to_numpy().imag])
    count = groups.transform("size").to_numpy().real
    return places + (count > 1) * radius * np.exp(2j * np.pi * groups.cumcount() / count)


def _path(pieces: Iterable[np.ndarray]) -> dict[str, np.ndarray]:
    """Many pieces as one trace, with breaks between them."""
    gap = np.array([complex(np.nan, np.nan)])
    points = np.concatenate([gap[:0], *(part for piece in pieces for part in (piece, gap))])
    return {"x": points.real.astype(np.float32), "y": points.imag.astype(np.float32)}


def _draw_land(figure: go.Figure, project: Projection, modelled: set[str], reach: float) -> None:
    rings: dict[bool, list[np.ndarray]] = {False: [], True: []}
    for country, degrees in outlines():
        ring = project(degrees)
        if (np.maximum(np.abs(ring.real), np.abs(ring.imag)) < reach).any():
            clipped = ring.view(float).clip(-reach, reach).view(complex)
            rings[bool(country) and country in modelled].append(clipped)
    for is_modelled, fill in ((False, "#eef0f2"), (True, "#d8e2d6")):
        figure.add_scatter(
            **_path(rings[is_modelled]),
            mode="lines",
            fill="toself",
            fillcolor=fill,
            line={"color": "#aab4bc", "width": 0.6},
            hoverinfo="skip",
            showlegend=False,
        )


def _draw_edges(
    figure: go.Figure, edges: pd.DataFrame, kind: str, places: pd.Series, offset: float
) -> None:
    """Lines lie to one side of the direct route and pipes to the other, by `offset` km."""
    if edges.empty:
        return
    ends = np.sort(np.c_[places[edges["start"]], places[edges["end"]]], axis=1)
    sideways = 1j * offset * np.exp(1j * np.angle(ends[:, 1] - ends[:, 0]))
    ends, total = ends + sideways[:, None], edges["total"].to_numpy(float)
    widths = edges["width"].to_numpy()
    for width in np.unique(widths):
        figure.add_scatter(
            **_path(ends[widths == width]),
            mode="lines",
            line={"color": colour(kind), "width": width or 1, "dash": "solid" if width else "dot"},
            name=f"{caption(kind)} (up to {readable(total.max(), 'MW')})",
            legendgroup=kind,
            showlegend=bool(width == widths.max()),
            hoverinfo="skip",
        )
    middle = ends @ _LABEL_PLACES[kind]
    sizes = [readable(float(f"{size:.3g}"), "MW") for size in total]
    routes = (plain(f"{edge.start} to {edge.end}") for edge in edges.itertuples())
    figure.add_scatter(
        x=middle.real,
        y=middle.imag,
        mode="markers+text" if len(edges) <= MOST_LABELS else "markers",
        marker={"size": 14, "opacity": 0, "color": colour(kind)},
        text=[size if width > 1 else "" for size, width in zip(sizes, widths, strict=True)],
        textposition="middle center",
        textfont={"color": colour(kind), "size": 11, "shadow": "auto"},
        hovertext=[f"{caption(kind)}, {r}: {s}" for r, s in zip(routes, sizes, strict=True)],
        hoverinfo="text",
        legendgroup=kind,
        showlegend=False,
    )


def _draw_nodes(
    figure: go.Figure, places: pd.Series, generation: pd.DataFrame | None, radius: float
) -> None:
    """Pies whose area is in proportion to capacity."""
    sizes = pd.DataFrame(generation).reindex(places.index, fill_value=0.0)
    sizes = sizes.loc[:, sizes.any()]
    total = sizes.sum(axis=1)
    radii = radius * np.sqrt(total / (total.max() or 1.0))
    ends = (2 * np.pi * sizes.cumsum(axis=1)).div(total, axis=0)
    starts = ends.shift(axis=1, fill_value=0.0) if len(sizes.columns) else ends
    bare = places[radii < radius / 10].to_numpy()
    # No larger than the smallest pie, or a node without plants would seem to have some.
    dot = {"color": INK, "size": 3 if total.any() else 7}
    dots = {"mode": "markers", "marker": dot, "hoverinfo": "skip"}
    figure.add_scatter(x=bare.real, y=bare.imag, showlegend=False, **dots)
    for technology, size in sizes.items():
        wedges, share = [], size / total
        for node in share.index[share > THINNEST_SLICE]:
            angles = np.linspace(starts.at[node, technology], ends.at[node, technology], 48)
            rim = 1j * radii[node] * np.exp(-1j * angles)
            is_whole = share[node] > 1 - THINNEST_SLICE
            wedges.append(places[node] + (rim if is_whole else np.r_[0, rim, 0]))
        if not wedges:
            continue
        figure.add_scatter(
            **_path(wedges),
            mode="lines",
            fill="toself",
            fillcolor=colour(technology),
            line={"color": "white", "width": 0.8},
            name=plain(caption(technology)),
            hoverinfo="skip",
        )
    _label_nodes(figure, places, radii, sizes)


def _label_nodes(
    figure: go.Figure, places: pd.Series, radii: pd.Series, sizes: pd.DataFrame
) -> None:
    labels, details = [], []
    for node, row in sizes.iterrows():
        shown = row.sum() > 0 and len(places) <= MOST_LABELS
        labels.append(plain(f"{node}: {readable(row.sum(), 'MW')}" if shown else node))
        parts = [f"{caption(name)}: {readable(size, 'MW')}" for name, size in row.items() if size]
        details.append("<br>".join(map(plain, [node, *parts])))
    x, y = places.to_numpy().real, places.to_numpy().imag
    unseen = {"marker": {"size": 6, "opacity": 0, "color": INK}, "showlegend": False}
    figure.add_scatter(x=x, y=y, mode="markers", hovertext=details, hoverinfo="text", **unseen)
    if len(places) <= 3 * MOST_LABELS:
        # Names go outwards, where there are fewest edges.
        offsets = places.to_numpy() - places.mean()
        outwards = np.where(np.abs(offsets) > 1, np.exp(1j * np.angle(offsets)), 1j)
        rims = places.to_numpy() + radii.to_numpy() * outwards
        figure.add_scatter(
            x=rims.real,
            y=rims.imag,
            mode="markers+text",
            text=labels,
            textposition=[_towards(direction) for direction in outwards],
            textfont={"weight": "bold", "shadow": "auto"},
            hoverinfo="skip",
            **unseen,
        )


def _towards(direction: complex) -> str:
    east, north = round(direction.real), round(direction.imag)
    return f"{('middle', 'top', 'bottom')[north]} {('center', 'right', 'left')[east]}"
