//! Adjacency lists in their many spellings.

pub(super) mod blocks;
pub(super) mod lists;
mod marked;
pub(super) mod rows;
pub(super) mod sif;

use super::{
    Builder, Format,
    builder::Listing,
    number::{self, Kind},
    text::quote,
    vertices::{Names, Vertices},
};
use crate::error::Result;

/// Whether a table's numbers are all vertices in this format.
pub(super) fn has_no_weights(format: Format) -> bool {
    matches!(format, Format::AdjacencyList | Format::NeighbourRows | Format::Sif | Format::TwoRows)
}

/// Takes vertices with their lists of neighbours, and numbers them as an edge list would.
#[derive(Default)]
pub(super) struct Collector {
    names: Names,
    /// For each vertex, whether it has a list, and whether it is in one.
    roles: Vec<[bool; 2]>,
    owner: usize,
}

impl Collector {
    fn vertex(&mut self, name: &str, builder: &Builder) -> Result<usize> {
        let v = self.names.vertex(name, builder)?;
        self.roles.resize(self.names.all().len(), [false; 2]);
        Ok(v)
    }

    /// Starts the list of a vertex. False if it has had one.
    pub(super) fn open(&mut self, name: &str, builder: &Builder) -> Result<bool> {
        self.owner = self.vertex(name, builder)?;
        Ok(!std::mem::replace(&mut self.roles[self.owner][0], true))
    }

    /// As [`Self::open`], where a second list shows a second graph or a misreading.
    pub(super) fn open_once(&mut self, name: &str, builder: &Builder) -> Result<()> {
        if !self.open(name, builder)? {
            refuse!("{} has a second list of neighbours; keep one graph to a file", quote(name));
        }
        Ok(())
    }

    pub(super) fn add(
        &mut self,
        name: &str,
        weight: Option<&str>,
        builder: &mut Builder,
    ) -> Result<()> {
        let v = self.vertex(name, builder)?;
        self.roles[v][1] = true;
        builder.edge(self.owner, v, weight)
    }

    /// A neighbour that has no list of its own.
    pub(super) fn unlisted(&self) -> Option<&str> {
        self.with_role([false, true]).next()
    }

    fn with_role(&self, role: [bool; 2]) -> impl Iterator<Item = &str> {
        let names = self.names.all().iter().zip(&self.roles);
        names.filter(move |(_, found)| **found == role).map(|(name, _)| &**name)
    }

    /// Refuses lists whose items do not look like their owners, such as weights or columns.
    pub(super) fn check_alike(&self, builder: &mut Builder) -> Result<()> {
        let look = |name: &str| (number::kind(name), name.starts_with('('));
        let owners = || self.with_role([true, false]).chain(self.with_role([true, true]));
        let mut looks: Vec<_> = owners().map(look).collect();
        looks.sort_unstable();
        looks.dedup();
        let overlaps = self.with_role([true, true]).next().is_some();
        let is_odd = |name: &&str| {
            !looks.contains(&look(name)) && (!overlaps || number::kind(name) == Kind::Decimal)
        };
        let odd = self.with_role([false, true]).find(is_odd);
        if let Some(name) = odd.filter(|_| builder.options.format.is_none()) {
            builder.line = 0;
            refuse!(
                "{} is unlike the vertices that have a list; if it is one, use --format \
                 adjacency-list",
                quote(name)
            );
        }
        Ok(())
    }

    /// `layout` says how the input was read.
    pub(super) fn finish(self, layout: &str, builder: &mut Builder) -> Result<Vertices> {
        builder.line = 0;
        if self.roles.is_empty() {
            refuse!("there are no vertices");
        }
        self.names.check_for_syntax(builder)?;
        builder.listing = Listing::Matrix;
        builder.note_layout(layout);
        Ok(self.names.sorted_if_integers(builder))
    }
}

/// Whether arcs are all different and no loops, and how many have their mirror image.
fn count_mirrored(arcs: &mut [(u32, u32)]) -> (bool, usize) {
    arcs.sort_unstable();
    let is_simple = arcs.is_sorted_by(|a, b| a < b) && arcs.iter().all(|(u, v)| u != v);
    (is_simple, arcs.iter().filter(|&&(u, v)| arcs.binary_search(&(v, u)).is_ok()).count())
}
