//! What the values of a printout mean as a graph.

use super::literal::Value;
use crate::{
    error::Result,
    formats::{
        Builder, Format,
        adjacency::Collector,
        number::{is_number, natural},
        table::{self, Table, header, push_field},
        text::{is_any, quote},
        vertices::{Names, Vertices},
    },
};

pub(super) fn read(
    mut items: Vec<Value>,
    is_json: bool,
    builder: &mut Builder,
) -> Result<Vertices> {
    let mut edges = Edges { names: Names::default(), keeps_order: is_json, has_keys: false };
    let mut options = Vec::new();
    // Takes off the outer list, and any calls around it.
    while let [Value::Call(..) | Value::List(..)] = items[..] {
        match items.remove(0) {
            Value::Call(name, arguments) => {
                edges.has_keys |= name.contains("Multi");
                let (rules, lists) =
                    arguments.into_iter().partition(|a| matches!(a, Value::Link(_)));
                (options, items) = (rules, lists);
                if let [Value::List(_, vertices), Value::List(..)] = &items[..] {
                    for vertex in vertices {
                        edges.names.vertex(&vertex.name()?, builder)?;
                    }
                    items.remove(0);
                }
                if items.len() != 1 {
                    refuse!("the arguments of {} are not a list of edges", quote(name));
                }
            }
            Value::List(bracket, inner)
                if inner.iter().all(|item| item.atom().is_some()) && !inner.is_empty() =>
            {
                items.push(Value::List(bracket, inner));
                break;
            }
            Value::List(_, inner) => {
                items = inner;
                break;
            }
            _ => {}
        }
    }
    if items.is_empty() && edges.names.all().is_empty() {
        refuse!("there are no edges");
    }
    if let Some(pairs) =
        items.iter().map(as_entry).collect::<Option<Vec<_>>>().filter(|p| !p.is_empty())
    {
        return dictionary(&pairs, builder);
    }
    let is_row =
        |item: &Value| item.items().is_some_and(|row| row.iter().all(|v| v.atom().is_some()));
    // The lists of a cycle's neighbours are pairs, too.
    let is_place = |value: &Value| value.atom().and_then(natural).is_some_and(|v| v <= items.len());
    let are_places =
        items.iter().all(|item| item.items().is_some_and(|row| row.iter().all(is_place)))
            && items
                .iter()
                .filter_map(Value::items)
                .flatten()
                .any(|v| v.atom().and_then(natural) >= Some(items.len().saturating_sub(1)));
    let is_edge = |item: &Value| match item {
        Value::List(_, row) if row.len() == 3 && !row[2].atom().is_some_and(is_number) => true,
        Value::List(bracket, row) => {
            row.len() == 2 && (*bracket == '(' || !(items.len() == 2 || are_places))
        }
        _ => false,
    };
    let is_table =
        builder.options.format.is_some_and(|format| format.is_table() && !format.is_edge_list())
            || builder.options.columns.is_some()
            || !(items.iter().all(is_edge) || edges.has_keys || !edges.names.all().is_empty());
    if is_table && items.iter().all(is_row) {
        let rows =
            items.iter().filter_map(Value::items).map(|row| row.iter().filter_map(Value::atom));
        let text = tabulate(rows);
        // A list of edges in a JSON file has its vertices in order of appearance.
        let mut trial = Builder::new(builder.options);
        let is_list = is_json
            && table::read(Table::of_array(&text), "", &mut trial).is_ok()
            && trial.format.is_edge_list();
        if !is_list || items.iter().any(|item| item.items().is_some_and(|row| row.len() > 3)) {
            let vertices = table::read(Table::of_array(&text), "", builder)?;
            builder.note_layout("each pair of brackets is a row");
            return Ok(vertices);
        }
    }
    edges.read(&items, &options, builder)
}

/// An entry of a dictionary, also as the tuple in which Python lists it.
fn as_entry<'v, 'a>(item: &'v Value<'a>) -> Option<[&'v Value<'a>; 2]> {
    match item {
        Value::Pair(pair) => Some([&pair[0], &pair[1]]),
        Value::List('(', pair) => match &pair[..] {
            [key @ (Value::Atom(_) | Value::List('(', _)), list @ Value::List('[' | '{', _)] => {
                Some([key, list])
            }
            _ => None,
        },
        _ => None,
    }
}

fn tabulate<'a>(rows: impl Iterator<Item = impl Iterator<Item = &'a str>>) -> String {
    let mut text = String::new();
    for row in rows {
        for (column, cell) in row.enumerate() {
            text.extend((column > 0).then_some('\t'));
            push_field(&mut text, cell);
        }
        text.push('\n');
    }
    text
}

/// The weight in an edge's data: a number, or a dictionary of attributes.
fn weight<'v>(data: &'v Value, builder: &mut Builder) -> Result<Option<&'v str>> {
    match data {
        Value::Atom(label) if is_any(label, &["None", "null"]) => Ok(None),
        Value::Atom(weight) => Ok(Some(weight)),
        Value::List(_, pairs) if pairs.iter().all(|pair| pair.pair().is_some()) => {
            let pairs = pairs.iter().filter_map(Value::pair);
            if builder.wants_weights()
                && pairs
                    .clone()
                    .any(|[key, data]| key.atom().is_some_and(is_number) && data.items().is_some())
            {
                refuse!("the attributes of parallel edges are not read; print the list of edges");
            }
            let atoms =
                pairs.filter_map(|[key, value]| Some((key.atom()?, value.atom().unwrap_or("?"))));
            Ok(builder.weight_among(atoms, &["weight"]))
        }
        _ => refuse!("expected a weight or a dictionary of attributes beside the two ends"),
    }
}

struct Edges {
    names: Names,
    keeps_order: bool,
    /// A number after the ends tells parallel edges apart.
    has_keys: bool,
}

impl Edges {
    /// `options` are those of Mathematica's `Graph`.
    fn read(
        mut self,
        items: &[Value],
        options: &[Value],
        builder: &mut Builder,
    ) -> Result<Vertices> {
        let weights = options.iter().find_map(|option| match option {
            Value::Link(rule) if rule[0].atom() == Some("EdgeWeight") => rule[1].items(),
            _ => None,
        });
        if weights.is_some_and(|weights| weights.len() != items.len()) {
            refuse!("EdgeWeight does not have one weight for each of the {} edges", items.len());
        }
        for (index, item) in items.iter().enumerate() {
            builder.line = index + 1;
            let parts = if let Value::Link(ends) = item { Some(&ends[..]) } else { item.items() };
            let (ends, data) = match parts.unwrap_or_default() {
                [u, v] => ([u, v], weights.map(|weights| &weights[index])),
                [u, v, Value::Atom(_)] if self.has_keys => ([u, v], None),
                [u, v, data] | [u, v, Value::Atom(_), data @ Value::List(..)] => {
                    ([u, v], Some(data))
                }
                _ => refuse!("expected an edge: two vertices, and at most a weight or attributes"),
            };
            self.add(ends, data, builder)?;
        }
        self.finish(builder)
    }

    fn add(
        &mut self,
        [u, v]: [&Value; 2],
        data: Option<&Value>,
        builder: &mut Builder,
    ) -> Result<()> {
        let u = self.names.vertex(&u.name()?, builder)?;
        let v = self.names.vertex(&v.name()?, builder)?;
        let weight = data.map(|data| weight(data, builder)).transpose()?;
        builder.edge(u, v, weight.flatten())
    }

    fn finish(self, builder: &mut Builder) -> Result<Vertices> {
        builder.line = 0;
        builder.note_layout("each item is an edge");
        Ok(match self.keeps_order {
            true => self.names.in_order_of_appearance(),
            false => self.names.sorted_if_integers(builder),
        })
    }
}

fn dictionary(entries: &[[&Value; 2]], builder: &mut Builder) -> Result<Vertices> {
    let is_keyed_by_edges = |[key, data]: &[&Value; 2]| {
        let has_attributes = |items: &[Value]| {
            items.iter().all(|item| {
                item.pair()
                    .is_some_and(|[key, value]| key.atom().is_some() && value.atom().is_some())
            })
        };
        key.items().is_some_and(|ends| ends.len() == 2) && data.items().is_none_or(has_attributes)
    };
    let has_data =
        entries.iter().any(|[_, data]| data.items().is_none_or(|items| !items.is_empty()));
    if has_data && entries.iter().all(is_keyed_by_edges) {
        let mut edges = Edges { names: Names::default(), keeps_order: false, has_keys: false };
        for (index, [key, data]) in entries.iter().enumerate() {
            builder.line = index + 1;
            if let Some([u, v]) = key.items() {
                edges.add([u, v], Some(data), builder)?;
            }
        }
        return edges.finish(builder);
    }
    if builder.options.format != Some(Format::AdjacencyList)
        && let Some(text) = data_frame(entries)?
    {
        let vertices = table::read(Table::of_cells(&text), "", builder)?;
        builder.note_layout("each key names a column of a table");
        return Ok(vertices);
    }
    builder.format = Format::AdjacencyList;
    let has_tuples = entries.iter().any(|[key, _]| key.items().is_some());
    let mut collector = Collector::default();
    for (index, [key, list]) in entries.iter().enumerate() {
        builder.line = index + 1;
        collector.open_once(&key.name()?, builder)?;
        let Some(list) = list.items() else {
            refuse!("the value of {} is not a list of neighbours", quote(&key.name()?))
        };
        for item in list {
            let (neighbour, data) = match item {
                Value::Pair(pair) => (&pair[0], Some(&pair[1])),
                Value::List(_, pair)
                    if pair.len() == 2
                        && (!has_tuples
                            || pair[0].items().is_some() && pair[1].atom().is_some()) =>
                {
                    (&pair[0], Some(&pair[1]))
                }
                _ => (item, None),
            };
            let weight = data.map(|data| weight(data, builder)).transpose()?;
            collector.add(&neighbour.name()?, weight.flatten(), builder)?;
        }
    }
    collector.check_alike(builder)?;
    collector.finish("each key is a vertex, and its value holds the neighbours", builder)
}

/// The text of a table, if the dictionary holds the columns of a data frame: dictionaries that all
/// have the same keys, or lists of one length under the names of an edge's ends.
fn data_frame(entries: &[[&Value; 2]]) -> Result<Option<String>> {
    let names = entries.iter().map(|[key, _]| key.name()).collect::<Result<Vec<_>>>()?;
    let columns: Option<Vec<_>> = entries.iter().map(|[_, column]| column.items()).collect();
    let Some(columns) =
        columns.filter(|all| all.len() > 1 && all.iter().all(|c| c.len() == all[0].len()))
    else {
        return Ok(None);
    };
    let key =
        |cell: &'_ Value| cell.pair().map(|pair| pair[0].name().map(|name| name.into_owned()).ok());
    let same_keys = |column: &&[Value]| column.iter().map(key).eq(columns[0].iter().map(key));
    let is_plain = |cell: &Value| {
        !cell.pair().is_some_and(|pair| {
            pair[1].items().is_some_and(|items| items.iter().all(|item| item.pair().is_some()))
        })
    };
    if columns[0].is_empty()
        || !columns.iter().all(same_keys)
        || !columns.iter().all(|column| column.iter().all(is_plain))
    {
        return Ok(None);
    }
    let is_indexed = columns[0][0].pair().is_some();
    if !is_indexed {
        let is_listed = |name: &str| {
            columns.iter().any(|column| column.iter().any(|cell| cell.atom() == Some(name)))
        };
        let lists_itself = names
            .iter()
            .zip(&columns)
            .take(2)
            .any(|(name, column)| column.iter().any(|cell| cell.atom() == Some(name)));
        let is_named = header::named_ends(names.iter().map(|name| &**name)).is_some()
            || (names.len() < 4
                && header::is_likely_pair(&names[0], &names[1])
                && !is_listed(&names[0]));
        let is_numbered = names.len() < 4 && header::are_generic(names.iter().map(|name| &**name));
        if !(is_named || (is_numbered && lists_itself)) {
            return Ok(None);
        }
    }
    let mut rows = vec![std::iter::once("".into()).chain(names).collect::<Vec<_>>()];
    for (index, first) in columns[0].iter().enumerate() {
        let label = first.pair().map_or(Ok(index.to_string().into()), |pair| pair[0].name());
        let cells = columns
            .iter()
            .map(|column| column[index].pair().map_or(&column[index], |pair| &pair[1]).name());
        rows.push(std::iter::once(label).chain(cells).collect::<Result<_>>()?);
    }
    Ok(Some(tabulate(rows.iter().map(|row| row.iter().map(|cell| &**cell)))))
}
