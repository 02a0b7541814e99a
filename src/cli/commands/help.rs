//! The longer passages of `--help`.

use crate::graph::families;

pub(super) const OVERVIEW: &str = "\
Examples:
  cheeger solve petersen
  cheeger solve network.gml --largest-component --certificate network.proof
  cheeger verify points.txt --format points --at-least 1
  geng -c 8 | cheeger solve - --json

Exit status:
  0  solved, within the gap, holds or valid
  1  does not hold, or invalid
  2  bad input or usage
  3  stopped by the time limit or Ctrl-C; the bounds printed are true
  4  any other failure";

pub(super) const OBJECTIVES: &str = "\
Objectives, each a minimum over all cuts (S, T):
  --objective   ratio                     SageMath                    NetworkX, for one set
  expansion     cut / min(|S|, |T|)       edge_isoperimetric_number   edge_expansion
  conductance   cut / min(vol S, vol T)   cheeger_constant            conductance
  sparsest      cut / (|S| |T|)
  normalized    cut / vol S + cut / vol T                             normalized_cut_size

SageMath's cheeger_constant is the conductance, not the default here.";

pub(super) fn families() -> String {
    format!("Families:\n{}", families::HELP)
}
