"""The run that is being edited. It may be wrong at any time; the config model says where."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any, Self

from h2grid.app.settings import checked, look_up, shipped_names
from h2grid.config.base import Place, as_text
from h2grid.config.grid import Edge, Line, Pipe
from h2grid.config.loading import Settings
from h2grid.config.resolve import ConfigError, check_run_name, run_settings
from h2grid.config.run import RunConfig
from h2grid.errors import InputError

NAME: Place = ("name",)
EDGE_TYPES: dict[str, type[Edge]] = {"lines": Line, "pipes": Pipe}


@dataclass
class Draft:
    """All that a browser tab holds. The server keeps none of it."""

    name: str
    settings: Settings
    # What edges and technologies call each node: its name, or its last usable one.
    handles: list[str | None]
    is_edited: bool = False
    view: dict[str, Any] = field(default_factory=dict)  # the page, and what is chosen on each

    @classmethod
    def of(cls, name: str, settings: Settings) -> Self:
        """A draft from complete and valid settings."""
        config = checked(name, settings)
        draft = cls(
            f"my-{name}" if name in shipped_names() else name,
            settings,
            [node.name for node in config.nodes],
        )
        for node, handle in zip(draft.items("nodes"), draft.handles, strict=True):
            node["name"] = handle
        for edge in draft._edges():
            edge.update({end: as_text(edge[end]).strip() for end in ("from", "to")})
        return draft

    @classmethod
    def from_text(cls, text: str | None) -> Self:
        if text is None:
            return cls.of("small-eu", run_settings({})["small-eu"])
        return cls(**json.loads(text))

    def to_text(self) -> str:
        """Text, since a browser would round a large seed and reorder keys such as 2030."""
        return json.dumps(asdict(self), default=str)

    def config(self) -> RunConfig:
        return checked(self.name, self.settings)

    def problems(self) -> dict[Place, str]:
        problems = {}
        try:
            check_run_name(self.name)
        except InputError as error:
            problems[NAME] = str(error)
        if self.name in shipped_names():
            problems[NAME] = "is the name of a shipped run; choose another"
        try:
            self.config()
        except ConfigError as error:
            problems |= error.problems
        except InputError as error:
            problems[()] = str(error)
        return problems

    def get(self, place: Place, otherwise: Any = None) -> Any:
        return self.name if place == NAME else look_up(self.settings, place, otherwise)

    def set(self, place: Place, value: Any) -> None:
        self.is_edited = True
        if place == NAME:
            self.name = value
            return
        parent: Any = self.settings
        for step in place[:-1]:
            parent = parent[step] if isinstance(step, int) else parent.setdefault(step, {})
        parent[place[-1]] = value
        self._follow_node_names()

    def clear(self, place: Place) -> None:
        """Leave a setting to its default, and drop the headings that this empties."""
        self.is_edited = True
        if place == NAME:
            self.name = ""
            return
        parent = self.get(place[:-1], {})
        parent.pop(place[-1], None)
        if not parent and "nodes" in place[2:-1]:
            self.clear(place[:-1])

    def items(self, group: str) -> list[Settings]:
        """The nodes, the lines or the pipes."""
        return self.get(list_place(group))

    @property
    def node_names(self) -> list[str]:
        return [handle for handle in self.handles if handle]

    def add(self, group: str) -> None:
        self.is_edited = True
        self.items(group).append({})
        if group == "nodes":
            self.handles.append(None)

    def remove(self, group: str, index: int) -> None:
        """A node takes its lines, its pipes and its own settings with it."""
        self.is_edited = True
        del self.items(group)[index]
        if group == "nodes" and (name := self.handles.pop(index)):
            for edges in map(self.items, EDGE_TYPES):
                edges[:] = [e for e in edges if name not in (e.get("from"), e.get("to"))]
            for technology in self.settings["technologies"]:
                self.clear(("technologies", technology, "nodes", name))
        self._follow_node_names()

    def _follow_node_names(self) -> None:
        """A blank or repeated name is not followed: two nodes' edges would be mixed up."""
        for index, node in enumerate(self.items("nodes")):
            if node.get("name") and node["name"] not in self.handles:
                self._rename(index, node["name"])

    def _rename(self, index: int, new: str) -> None:
        old, self.handles[index] = self.handles[index], new
        for edge in self._edges():
            edge.update({end: new for end in ("from", "to") if old and edge.get(end) == old})
        for technology in self.settings["technologies"].values():
            if old in technology.get("nodes", {}):
                technology["nodes"][new] = technology["nodes"].pop(old)

    def _edges(self) -> list[Settings]:
        return [edge for group in EDGE_TYPES for edge in self.items(group)]


def list_place(group: str) -> Place:
    return (group, "edges") if group in EDGE_TYPES else (group,)
