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
    /// Half a matrix, with its diagonal.
    Triangle = "triangle",
    /// Half a matrix, without its diagonal.
    StrictTriangle = "strict-triangle",
    /// A table whose rows and columns are the two sides of a bipartite graph.
    TwoMode = "two-mode" | "biadjacency" | "bipartite",
    /// A row of sources above a row of targets.
    TwoRows = "two-rows" | "edge-index",
    AdjacencyList = "adjacency-list" | "adjlist",
    MultilineAdjacencyList = "multiline-adjlist",
    /// Row `i` lists the neighbours of vertex `i`, which it does not name.
    NeighbourRows = "neighbour-rows" | "neighbor-rows",
    Lgl = "lgl",
    Sif = "sif",
    Alist = "alist",
    /// Edges as a programming language or a computer algebra system prints them.
    Printout = "printout",
    Npy = "npy",
    Npz = "npz",
    Metis = "metis",
    MatrixMarket = "matrix-market" | "mtx",
    Dimacs = "dimacs",
    Pace = "pace",
    Dl = "ucinet-dl" | "dl",
    Leda = "leda",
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

impl Format {
    pub(super) fn is_edge_list(self) -> bool {
        use Format::*;
        matches!(self, EdgeList | Snap | Konect | CsvEdges | EdgesWithHeader | EdgesWithoutHeader)
    }

    /// Whether the format is only rows of fields, with no keyword to show what they mean.
    pub(crate) fn is_table(self) -> bool {
        use Format::*;
        self.is_edge_list()
            || matches!(self, Rudy | Metis | Matrix | Laplacian | Triangle | StrictTriangle)
            || matches!(self, TwoMode | TwoRows | AdjacencyList | MultilineAdjacencyList)
            || matches!(self, NeighbourRows | Lgl | Sif | Alist | Points)
    }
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
