"""DuckDB: recursive common table expressions."""

from collections.abc import Callable
from pathlib import Path

from peers.expression import (
    Alt,
    Expression,
    Not,
    Opt,
    Plus,
    Seq,
    Step,
    inverse,
    is_variable,
    variables,
)
from peers.workload import Closure, Query

_QUIET = "set enable_progress_bar = false"


def _literal(text: str | Path) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def _table(label: str) -> str:
    return '"e_' + label.replace('"', '""') + '"'


def _read(graph: Path) -> str:
    return (
        f"read_csv({_literal(graph)}, delim='\t', header=false, quote='', "
        "columns={'s':'text','l':'text','t':'text'})"
    )


class _Relations:
    """The named relations `(s, t)` of one query."""

    def __init__(self) -> None:
        self.definitions: list[str] = []

    def define(self, body: str) -> str:
        name = f"c{len(self.definitions)}"
        self.definitions.append(f"{name}(s, t) as ({body.replace('@self', name)})")
        return name

    def extend(self, left: str | None, path: Expression) -> str:
        """Name a duplicate-free relation for `left` followed by `path`; None is the identity."""
        match path:
            case Step(label, backward):
                right = self.define(f"select {'t, s' if backward else 's, t'} from {_table(label)}")
            case Not(labels, backward):
                right = self.define(
                    f"select distinct {'t, s' if backward else 's, t'} from edge "
                    f"where l not in ({', '.join(map(_literal, ('', *labels)))})"
                )
            case Seq(first, second):
                return self.extend(self.extend(left, first), second)
            case Alt(first, second):
                one, other = self.extend(left, first), self.extend(left, second)
                return self.define(f"from {one} union from {other}")
            case Opt(inner):
                stay = f"from {left}" if left else "select id, id from node"
                return self.define(f"{stay} union from {self.extend(left, inner)}")
            case Plus(inner):
                hop = self.extend(None, inner)
                start = self.extend(left, inner) if left else hop
                return self.define(
                    f"from {start} union select r.s, h.t from @self r join {hop} h on r.t = h.s"
                )
        if left is None:
            return right
        return self.define(f"select distinct l.s, r.t from {left} l join {right} r on l.t = r.s")


class DuckDb:
    """One integer table per label. A closure is seeded from a constant if there is one."""

    def __init__(self, graph: Path, threads: int) -> None:
        import duckdb

        self._db = duckdb.connect(config={"threads": threads, "memory_limit": "12GB"})
        run = self._db.execute
        run(_QUIET)
        run(f"create table raw as from {_read(graph)}")
        run(
            "create table node as select name, (row_number() over ())::int id "
            "from (select s as name from raw union select t from raw)"
        )
        run(
            "create table edge as select a.id s, l, b.id t from raw "
            "join node a on a.name = s join node b on b.name = t"
        )
        for (label,) in run("select distinct l from edge").fetchall():
            run(
                f"create table {_table(label)} as select s, t from edge where l = {_literal(label)}"
            )

    def _id(self, name: str) -> str:
        return str(self._db.execute("select id from node where name = ?", [name]).fetchone()[0])

    def prepare(self, query: Query) -> Callable[[], int]:
        relations = _Relations()
        tables, conditions = [], []
        columns: dict[str, str] = {}
        for i, (source, path, target) in enumerate(query.atoms):
            if is_variable(source) and not is_variable(target):
                source, path, target = target, inverse(path), source
            seed = None
            if not is_variable(source):
                seed = relations.define(f"select {self._id(source)}, {self._id(source)}")
            tables.append(f"{relations.extend(seed, path)} a{i}")
            for term, column in ((source, f"a{i}.s"), (target, f"a{i}.t")):
                other = columns.setdefault(term, column) if is_variable(term) else self._id(term)
                if other != column:
                    conditions.append(f"{column} = {other}")
        distinct = "" if set(query.columns) == set(variables(query.atoms)) else "distinct"
        sql = (
            f"with recursive {', '.join(relations.definitions)} select count(*) from "
            f"(select {distinct} {', '.join(columns[v] for v in query.columns) or 1} "
            f"from {', '.join(tables)} where {' and '.join(conditions) or 'true'})"
        )
        return lambda: int(self._db.execute(sql).fetchone()[0])


class DuckDbFiles:
    """One statement that reads the edge list and writes the pairs to `output`."""

    def __init__(self, graph: Path, output: Path, threads: int) -> None:
        import duckdb

        self._db = duckdb.connect(config={"threads": threads})
        self._db.execute(_QUIET)
        self._graph, self._output = graph, output

    def prepare(self, closure: Closure) -> Callable[[], int]:
        sql = (
            "copy (with recursive "
            f"e as materialized (select distinct s, t from {_read(self._graph)} "
            f"where l in [{', '.join(map(_literal, closure.labels))}]), "
            "r as (from e union select r.s, e.t from r join e on r.t = e.s) "
            f"from r) to {_literal(self._output)} (delimiter '\t', header false)"
        )
        return lambda: int(self._db.execute(sql).fetchone()[0])
