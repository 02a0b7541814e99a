//! The formats and their names.

use std::{fmt, str::FromStr};

use crate::error::Error;

macro_rules! formats {
    ($($(#[$doc:meta])* $variant:ident = $name:literal $(| $alias:literal)*,)*) => {
        /// A file format that can be read.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Format {
            $($(#[$doc])* $variant,)*
        }

        impl Format {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name that `--format` takes and `info` prints.
            pub(crate) fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            fn named(name: &str) -> Option<Self> {
                match name {
                    $($name $(| $alias)* => Some(Self::$variant),)*
                    _ => None,
                }
            }
        }
    };
}

formats! {
    Rudy = "rudy",
    EdgeList = "edgelist" | "edges" | "edge-list",
    Snap = "snap",
    Konect = "konect",
    CsvEdges = "csv-edges" | "csv" | "tsv",
    /// Never detected: it settles that a doubtful first row names the columns.
    EdgesWithHeader = "edges-with-header",
    /// Never detected: it settles that a doubtful first row is an edge.
    EdgesWithoutHeader = "edges-without-header",
    Matrix = "csv-matrix" | "matrix" | "adjacency",
    Laplacian = "laplacian",
    Metis = "metis",
    MatrixMarket = "matrix-market" | "mtx",
    Dimacs = "dimacs",
    Pace = "pace",
    Gml = "gml",
    GraphMl = "graphml",
    Gexf = "gexf",
    Pajek = "pajek",
    Dot = "dot",
    NodeLinkJson = "node-link-json" | "json",
    Graph6 = "graph6" | "g6",
    Sparse6 = "sparse6" | "s6",
    /// Never detected: the vertices of a 0/1-polytope.
    Points = "points",
    /// Never detected: the generators of a permutation group.
    Cayley = "cayley",
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::named(&name.trim().to_ascii_lowercase().replace('_', "-")).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|format| format.name()).collect();
            Error::Input(format!("{name:?} is not a format; choose from {}", names.join(", ")))
        })
    }
}
