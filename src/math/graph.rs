//! Directed graphs, given as each vertex's successors.

pub(crate) type Graph = Vec<Vec<usize>>;

/// Marks what can be reached from `starts`, themselves included, among `count` vertices.
pub(crate) fn reached<Next: IntoIterator<Item = usize>>(
    count: usize,
    starts: impl IntoIterator<Item = usize>,
    next: impl Fn(usize) -> Next,
) -> Vec<bool> {
    let mut seen = vec![false; count];
    let mut pending: Vec<usize> = starts.into_iter().collect();
    while let Some(vertex) = pending.pop() {
        if !std::mem::replace(&mut seen[vertex], true) {
            pending.extend(next(vertex));
        }
    }
    seen
}

pub(crate) fn reachable(graph: &Graph, from: impl IntoIterator<Item = usize>) -> Vec<bool> {
    reached(graph.len(), from, |vertex| graph[vertex].iter().copied())
}

/// The vertices from which one of `goals` can be reached.
pub(crate) fn leading_to(graph: &Graph, goals: impl IntoIterator<Item = usize>) -> Vec<bool> {
    reachable(&reversed(graph), goals)
}

fn reversed(graph: &Graph) -> Graph {
    let mut reversed = vec![Vec::new(); graph.len()];
    for (from, successors) in graph.iter().enumerate() {
        successors.iter().for_each(|&to| reversed[to].push(from));
    }
    reversed
}

/// The strongly connected components, by Kosaraju's method, each in ascending order.
pub(crate) fn components(graph: &Graph) -> Vec<Vec<usize>> {
    let mut seen = vec![false; graph.len()];
    let mut finished = Vec::with_capacity(graph.len());
    for root in 0..graph.len() {
        if std::mem::replace(&mut seen[root], true) {
            continue;
        }
        let mut path = vec![(root, graph[root].iter())];
        while let Some((vertex, successors)) = path.last_mut() {
            if let Some(&next) = successors.find(|&&next| !seen[next]) {
                seen[next] = true;
                path.push((next, graph[next].iter()));
            } else {
                finished.push(*vertex);
                path.pop();
            }
        }
    }
    let backward = reversed(graph);
    let mut components = Vec::new();
    for root in finished.into_iter().rev() {
        let (mut members, mut pending) = (Vec::new(), vec![root]);
        while let Some(vertex) = pending.pop() {
            if std::mem::replace(&mut seen[vertex], false) {
                members.push(vertex);
                pending.extend(&backward[vertex]);
            }
        }
        if !members.is_empty() {
            members.sort_unstable();
            components.push(members);
        }
    }
    components
}

/// The components that no edge leaves.
pub(crate) fn closed_classes(graph: &Graph) -> Vec<Vec<usize>> {
    let mut classes = components(graph);
    classes.retain(|class| {
        class.iter().flat_map(|&vertex| &graph[vertex]).all(|to| class.binary_search(to).is_ok())
    });
    classes
}
