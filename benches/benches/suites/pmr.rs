//! Building a representation of paths, and each operation on one.

use criterion::Criterion;
use rpq_graph::CompactGraph;
use rpq_pmr::{Budget, Edge, Grouping, Lengths, Mode, Order, Paths, Pmr, Selector, Total};
use rpq_reductions::{Answer, families};

use crate::inputs::{self, SEED};
use crate::suite::{Group, tally};

const DRAWS: u64 = 1000;

pub(crate) fn run(criterion: &mut Criterion) {
    let graph = inputs::compact(&inputs::random(1000, &["a", "b"], 2));
    selectors(criterion, &graph);
    operations(criterion, &graph);
    diamonds(criterion);
    weighted(criterion, &graph);
}

fn from_first<'g>(graph: &'g CompactGraph, expression: &str) -> Paths<'g, CompactGraph> {
    Paths::new(inputs::product(graph, expression)).sources([inputs::node(graph, 0)])
}

/// Builds the representation of what each selector keeps, and counts in it.
fn selectors(criterion: &mut Criterion, graph: &CompactGraph) {
    use Selector::{All, AllShortest, Any, Groups, Radix, Shortest};
    let mut group = Group::new(criterion, "pmr/select");
    let budget = Budget::default();
    for selector in [All, AllShortest, Any(3), Shortest(1), Shortest(3), Groups(3), Radix] {
        let paths = || from_first(graph, "(a|b)+").keep(selector);
        group.check(&selector.to_string(), &paths().count().unwrap(), || {
            paths().representation().unwrap().count(&budget).unwrap()
        });
    }
}

fn weighted(criterion: &mut Criterion, graph: &CompactGraph) {
    let mut group = Group::new(criterion, "pmr/weighted");
    let weight = |edge: Edge| u64::from(1 + (31 * edge.source.get() + 17 * edge.target.get()) % 97);
    let paths = || from_first(graph, "(a|b)+");
    let pair = || paths().targets([inputs::node(graph, 1)]);
    for (name, paths) in [
        ("cheapest", paths()),
        ("cheapest-between", pair()),
        ("100-cheapest-acyclic", pair().mode(Mode::Acyclic).keep(Selector::Shortest(100))),
    ] {
        let paths = paths.weighted(graph).cost(weight);
        group.time(name, || paths.count().unwrap());
    }
    let all = paths().keep(Selector::All).weighted(graph);
    let (cheap, rising) =
        (all.clone().cost(weight).max_cost(300), all.ordered(weight, Order::Increasing));
    group.time("within-a-cost", || cheap.count().unwrap());
    group.time("rising", || rising.count().unwrap());
    group.time("visits", || rising.node_visits().unwrap());
}

fn operations(criterion: &mut Criterion, graph: &CompactGraph) {
    let mut group = Group::new(criterion, "pmr/operations");
    let budget = &Budget::default();
    let paths = |expression| {
        from_first(graph, expression).keep(Selector::All).lengths(Lengths::ANY.at_most(8))
    };
    let build = |expression| paths(expression).representation().unwrap();
    // The two halves hold the paths of the whole in another shape.
    let [whole, left, right] = ["(a|b)+", "(a|b)*/a", "(a|b)*/b"].map(build);
    let (halves, total) = (left.union(&right, budget).unwrap(), paths("(a|b)+").count().unwrap());
    group.check("count", &total, || whole.count(budget).unwrap());
    group.check("count-by-target", &total, || {
        let (mut sum, mut groups) = (Total::default(), 0);
        let counted = paths("(a|b)+").count_by(Grouping::Target, |ends, count| {
            sum += count;
            tally(&mut groups, ends)
        });
        counted.unwrap();
        sum
    });
    group.check("list", &total, || {
        (whole.paths(budget).unwrap().map(Result::unwrap).count() as u64).into()
    });
    group.check("sample", &DRAWS, || draw(&whole, budget));
    group.time("union", || left.union(&right, budget).unwrap());
    group.time("project", || whole.projection());
    group.time("minimize-multiset", || halves.reduced(budget).unwrap());
    group.time("minimize-set", || halves.reduced_as_set(budget).unwrap());
    group.check("equal-multiset", &true, || whole.same_multiset(&halves, budget).unwrap());
    group.check("equal-set", &true, || whole.same_set(&halves, budget).unwrap());

    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("paths");
    whole.save(graph, &file).unwrap();
    group.time("save", || whole.save(graph, &file).unwrap());
    group.check("open", &whole.graph().arc_count(), || {
        Pmr::open(graph, &file, budget).unwrap().graph().arc_count()
    });

    // The exact search takes only tiny inputs.
    let one_loop = CompactGraph::from_edges([("n0", "a", "n0")]).unwrap();
    let tiny = from_first(&one_loop, "a/(a/a)*|a/a").keep(Selector::All).representation().unwrap();
    group.time("minimize-exact", || tiny.smallest(budget).unwrap());
}

fn draw(paths: &Pmr, budget: &Budget) -> u64 {
    paths.samples(SEED, budget).unwrap().take(DRAWS as usize).map(Result::unwrap).count() as u64
}

/// 2⁵⁰⁰ paths, whose counts need many words.
fn diamonds(criterion: &mut Criterion) {
    let mut group = Group::new(criterion, "pmr/diamonds");
    let (instance, budget) = (families::diamonds(500), Budget::default());
    let graph = CompactGraph::from_edges(instance.edges()).unwrap();
    let paths = || {
        let paths = Paths::new(inputs::product(&graph, "a*")).keep(Selector::All);
        paths.sources(graph.node("v0")).targets(graph.node("v500"))
    };
    let Answer::Count(count) = instance.expected() else { panic!("{instance:?}") };
    group.check("count", &Total::Finite(count.into()), || paths().count().unwrap());
    let all = paths().representation().unwrap();
    group.check("sample", &DRAWS, || draw(&all, &budget));
}
