"""Ladybug: Cypher's recursive relationships, for shortest walks, walks and trails."""

from collections.abc import Callable
from pathlib import Path

from peers.graphs import read_edges
from peers.network import Ends
from peers.workload import PathCount

MAX_HOPS = 30  # Ladybug's bound on a recursive relationship.


class Ladybug:
    """An in-memory database, loaded through a file in the working directory."""

    def __init__(self, graph: Path, ends: Ends, threads: int) -> None:
        import ladybug

        pairs = [(source, target) for source, _, target in read_edges(graph)]
        Path("ladybug.csv").write_text("".join(f"{s},{t}\n" for s, t in pairs))
        nodes = list(dict.fromkeys(node for pair in pairs for node in pair))
        self._db = ladybug.Connection(
            ladybug.Database(max_num_threads=threads, buffer_pool_size=4 << 30, max_db_size=8 << 30)
        )
        self._db.execute("CREATE NODE TABLE N(id STRING PRIMARY KEY)")
        self._db.execute("CREATE REL TABLE E(FROM N TO N)")
        self._db.execute("UNWIND $ids AS id CREATE (:N {id: id})", {"ids": nodes})
        self._db.execute("COPY E FROM 'ladybug.csv' (header=false)")
        self._ends = ends

    def prepare(self, task: PathCount) -> Callable[[], int] | None:
        target = self._ends.target(task)
        condition, empty_paths = "", 0
        if task.kind in ("walk", "trail"):
            hops = f"{'TRAIL ' * (task.kind == 'trail')}1..{task.hops}"
        elif task.kind == "shortest" and self._ends.depth <= MAX_HOPS:
            hops, condition = f"ALL SHORTEST 1..{MAX_HOPS}", "WHERE a <> b"
            # Ladybug leaves out the empty path at the source, which the others count.
            empty_paths = int(target is None)
        else:
            return None
        end = f"{{id: '{target}'}}" if target else ""
        query = (
            f"MATCH (a:N {{id: '{self._ends.source}'}})-[:E* {hops}]->(b:N {end}) "
            f"{condition} RETURN count(*)"
        )
        return lambda: int(self._db.execute(query).get_next()[0]) + empty_paths
