//! Reads a certificate as a stream. Every length is bounded, and every vertex is one of the graph's.

use std::io::{self, Read};

use flate2::Crc;

use super::{Checked, Rejection, fits, require};
use crate::{
    certificate::{
        Branch, Claim, Commodity, Inequality, Rounding, SdpStep, SparseStep, Step, Subject,
        TreeDemand, TreeFloor, TreeRound, TreeStep,
        fingerprint::fingerprint,
        proof::{MAGIC, VERSION, flag, tag},
    },
    graph::{Graph, Objective, Ratio},
};

/// A node is any number of steps, and then a branching or the mark of a leaf.
pub(super) enum Record {
    Step(Step),
    Branch(Branch),
    Leaf,
}

pub(super) struct Reader<'a> {
    input: &'a mut dyn Read,
    /// Of the graph that the next tree is about.
    vertices: usize,
    edges: usize,
    pub version: u8,
    buffer: Vec<u8>,
    next: usize,
    /// The length and checksum of all that came before `buffer`.
    passed: u64,
    checksum: Crc,
}

impl<'a> Reader<'a> {
    pub fn new(input: &'a mut dyn Read, graph: &Graph) -> Self {
        let (vertices, edges) = (graph.vertex_count(), graph.edge_count());
        Self {
            input,
            vertices,
            edges,
            version: VERSION,
            buffer: Vec::new(),
            next: 0,
            passed: 0,
            checksum: Crc::new(),
        }
    }

    pub fn offset(&self) -> u64 {
        self.passed + self.next as u64
    }

    /// The claim and, if its proof is on rounded weights, the number of roundings.
    pub fn header(&mut self, graph: &Graph) -> Checked<(Claim, Option<u64>)> {
        require!(self.bytes()? == *MAGIC, "this is not a certificate");
        let version = self.byte()?;
        require!(
            (1..=VERSION).contains(&version),
            "the certificate has format version {version}, and this release reads versions 1 to {VERSION}"
        );
        self.version = version;
        let subject = match self.byte()? {
            0 => Subject::Ratio(Objective::Expansion),
            1 => Subject::Ratio(Objective::Conductance),
            2 => Subject::Ratio(Objective::Sparsest),
            3 => Subject::Bisection { size: self.unsigned()? },
            4 if version > 1 => Subject::Ratio(Objective::Normalized),
            other => return Err(Rejection::Invalid(format!("the subject {other} is unknown"))),
        };
        let (flags, max_size) =
            if version > 1 { (self.byte()?, self.list(1, Self::ratio)?.pop()) } else { (0, None) };
        let rounded = flags & flag::ROUNDED != 0;
        require!(
            flags & !flag::ROUNDED == flag::of(graph, subject),
            "the certificate is for another graph: it differs in having vertex weights or loops"
        );
        require!(
            rounded || !graph.is_real(),
            "the certificate is for another graph: its weights are exact, and these need rounding"
        );
        let (lower, upper) = (self.ratio()?, self.ratio()?);
        let (vertices, edges): (usize, usize) = (self.unsigned()?, self.unsigned()?);
        let (n, m) = (self.vertices, self.edges);
        require!(
            (vertices, edges) == (n, m),
            "the certificate is for another graph: it has {vertices} vertices and {edges} edges, \
             and this one has {n} and {m}"
        );
        require!(
            self.bytes()? == fingerprint(graph),
            "the certificate is for another graph: its edges, weights or vertex order differ"
        );
        let witness: Vec<u32> = self.ascending(n)?;
        require!(
            witness.is_sorted_by(|u, v| u < v) && witness.iter().all(|&v| (v as usize) < n),
            "the witness is not a set of the graph's vertices"
        );
        let exponent = if rounded { self.exponent()? } else { 0 };
        let roundings = rounded.then(|| self.unsigned()).transpose()?;
        Ok((Claim { subject, lower, upper, witness, max_size, exponent }, roundings))
    }

    /// A rounding of `graph`. The tree that follows is about its vertices.
    pub fn rounding(&mut self, graph: &Graph) -> Checked<Rounding> {
        let within = self.list(1, Self::exponent)?.pop();
        let (edge_unit, size_unit) = (self.exponent()?, self.exponent()?);
        let classes = (0..graph.vertex_count()).map(|_| Ok(self.unsigned::<u32>()?.checked_sub(1)));
        let classes: Vec<_> = classes.collect::<Checked<_>>()?;
        let sizes = self.list(graph.vertex_count(), Self::signed)?;
        require!(
            classes.iter().flatten().all(|&class| (class as usize) < sizes.len()),
            "a vertex is in a class that has no weight"
        );
        self.vertices = sizes.len();
        let edges =
            self.list(graph.edge_count(), |r| Ok((r.vertex()?, r.vertex()?, r.signed()?)))?;
        self.edges = edges.len();
        Ok(Rounding { within, edge_unit, size_unit, classes, sizes, edges })
    }

    fn exponent(&mut self) -> Checked<i32> {
        let (exponent, most): (i32, _) = (self.signed()?, Rounding::MAX_EXPONENT);
        require!((-most..=most).contains(&exponent), "the exponent {exponent} is past the limit");
        Ok(exponent)
    }

    pub fn record(&mut self) -> Checked<Record> {
        let mut items = Branch::most_items(self.edges);
        let tag = self.byte()?;
        require!(tag::version(tag) <= self.version, "the rule {tag:#04x} is unknown");
        Ok(match tag {
            tag::LEAF => Record::Leaf,
            tag::PAIR => Record::Branch(Branch::Pair { u: self.vertex()?, v: self.vertex()? }),
            tag::SIZES => Record::Branch(Branch::Sizes { starts: self.ascending(items)? }),
            tag::PACKING | tag::WEIGHTED_PACKING => {
                let multiplicity = if tag == tag::PACKING { 1 } else { self.signed()? };
                require!(multiplicity > 0, "a packing's multiplicity is not positive");
                let groups = self.list(items, |reader| {
                    let edges = reader.list(items, |r| Ok((r.vertex()?, r.vertex()?)))?;
                    items -= edges.len();
                    Ok(edges)
                })?;
                Record::Branch(Branch::Packing { groups, multiplicity })
            }
            tag::MIN_CUT => Record::Step(Step::MinCut { weight: self.signed()? }),
            tag::FLOW => Record::Step(Step::Flow {
                anchor: self.vertex()?,
                scale: self.signed()?,
                slopes: self.list(Step::MAX_SLOPES, Self::signed)?,
            }),
            tag::ROUTING => Record::Step(self.routing()?),
            tag::PATHS => Record::Step(Step::Paths { scale: self.signed()?, rate: self.signed()? }),
            tag::SDP => Record::Step(Step::Sdp(self.sdp(false)?)),
            tag::INTEGER_SDP => Record::Step(Step::Sdp(self.sdp(true)?)),
            tag::DOMINANCE => Record::Step(Step::Dominance { images: self.images()? }),
            tag::REFLECTION => Record::Step(Step::Reflection { images: self.images()? }),
            tag::ENUMERATE => Record::Step(Step::Enumerate),
            tag::TREES => Record::Step(Step::Trees(self.trees()?)),
            tag::SPARSE => Record::Step(Step::Sparse(self.sparse()?)),
            tag::END => return Err(Rejection::Invalid("the tree lacks this node".into())),
            other => return Err(Rejection::Invalid(format!("the rule {other:#04x} is unknown"))),
        })
    }

    fn routing(&mut self) -> Checked<Step> {
        let scale = self.signed()?;
        let mut flows_left = Step::MAX_FLOWS;
        let commodities = self.list(Step::MAX_COMMODITIES, |reader| {
            let (hub, rate) = (reader.vertex()?, reader.signed()?);
            let edges: Vec<u32> = reader.ascending(flows_left)?;
            flows_left -= edges.len();
            let flows = edges.into_iter().map(|edge| Ok((edge, reader.signed()?)));
            Ok(Commodity { hub, rate, flows: flows.collect::<Checked<_>>()? })
        })?;
        Ok(Step::Routing { scale, commodities })
    }

    fn trees(&mut self) -> Checked<TreeStep> {
        let caps = [self.signed()?, self.signed()?, self.signed()?, self.signed()?];
        let (mut trees_left, mut floors_left) = (TreeStep::MAX_TREES, TreeStep::MAX_FLOORS);
        let rounds = self.list(TreeStep::MAX_ROUNDS, |reader| {
            let (decay, offset): (_, i64) = (reader.unsigned()?, reader.signed()?);
            let (cap, rate, shift) = (reader.byte()?, reader.unsigned()?, reader.unsigned()?);
            require!(usize::from(cap) < TreeStep::CAPS, "the step has no cap {cap}");
            require!(offset.unsigned_abs() <= TreeStep::MAX_OFFSET, "an offset is too large");
            require!(shift < 128, "a shift is too large");
            let multiplicity = reader.unsigned()?;
            let lanes = reader.list(TreeStep::MAX_LANES, |reader| {
                let roots = reader.list(trees_left, Self::vertex)?;
                trees_left -= roots.len();
                Ok(roots)
            })?;
            require!(
                !lanes.is_empty() && !lanes.contains(&Vec::new()),
                "a round or a lane is empty"
            );
            let floors = reader.list(floors_left, Self::tree_floor)?;
            floors_left -= floors.len();
            Ok(TreeRound { decay, offset, cap, rate, shift, multiplicity, lanes, floors })
        })?;
        Ok(TreeStep { caps, rounds })
    }

    fn tree_floor(&mut self) -> Checked<TreeFloor> {
        let kind = self.byte()?;
        require!(usize::from(kind) <= TreeStep::CAPS, "the demand {kind} is unknown");
        let demand = match usize::from(kind) {
            TreeStep::CAPS => TreeDemand::Pairs { density: self.signed()?, bits: self.unsigned()? },
            _ => TreeDemand::Capped(kind),
        };
        Ok(TreeFloor {
            demand,
            scale: self.signed()?,
            rate: self.signed()?,
            excess: self.signed()?,
        })
    }

    fn sparse(&mut self) -> Checked<SparseStep> {
        let (scale_bits, unit_bits, beta) = (self.unsigned()?, self.unsigned()?, self.signed()?);
        let (diagonal, inequalities) = (self.list(self.vertices, Self::signed)?, Vec::new());
        let multipliers =
            SdpStep { scale_bits, unit_bits, beta, sign_row: None, diagonal, inequalities };
        Ok(SparseStep { multipliers, order: self.list(self.vertices, Self::vertex)? })
    }

    fn images(&mut self) -> Checked<Vec<u32>> {
        self.list(self.vertices, Self::vertex)
    }

    /// With `repeats`, an inequality may have a term several times.
    fn sdp(&mut self, repeats: bool) -> Checked<SdpStep> {
        let (scale_bits, unit_bits, beta) = (self.unsigned()?, self.unsigned()?, self.signed()?);
        let sign_row = self.list(1, Self::signed)?.pop();
        let diagonal = self.list(SdpStep::MAX_ORDER, Self::signed)?;
        let mut terms_left = SdpStep::MAX_TERMS;
        let inequalities = self.list(SdpStep::MAX_INEQUALITIES, |reader| {
            let terms: Vec<u16> = reader.ascending(terms_left.min(SdpStep::MAX_WIDTH))?;
            terms_left -= terms.len();
            let lambda: i64 = reader.signed()?;
            require!(lambda >= 0, "an inequality has a negative multiplier");
            require!(terms.len() % 2 == 1, "an inequality has even width");
            require!(
                terms.is_sorted_by(|a, b| a / 2 < b / 2 || repeats && a == b)
                    && terms.iter().all(|&term| usize::from(term / 2) < diagonal.len()),
                "an inequality does not name distinct rows of the matrix"
            );
            Ok(Inequality { terms, lambda })
        })?;
        Ok(SdpStep { scale_bits, unit_bits, beta, sign_row, diagonal, inequalities })
    }

    /// The end marker, the checksum, and nothing more.
    pub fn end(mut self) -> Checked {
        require!(self.byte()? == tag::END, "more follows the tree's last leaf");
        self.retire();
        let expected = self.checksum.sum().to_le_bytes();
        require!(self.bytes()? == expected, "the checksum is wrong: the file is damaged");
        require!(self.is_exhausted()?, "more follows the end of the certificate");
        Ok(())
    }

    fn ratio(&mut self) -> Checked<Ratio> {
        let (numerator, denominator): (i64, i64) = (self.signed()?, self.signed()?);
        require!(denominator > 0, "a bound's denominator is not positive");
        Ok(Ratio::new(numerator, denominator))
    }

    fn vertex(&mut self) -> Checked<u32> {
        let v: u32 = self.unsigned()?;
        require!((v as usize) < self.vertices, "the graph has no vertex {v}");
        Ok(v)
    }

    fn list<T>(
        &mut self,
        most: usize,
        mut item: impl FnMut(&mut Self) -> Checked<T>,
    ) -> Checked<Vec<T>> {
        let length: usize = self.unsigned()?;
        require!(length <= most, "a list of {length} items is past the limit of {most}");
        let mut list = Vec::with_capacity(length.min(1 << 12));
        for _ in 0..length {
            list.push(item(self)?);
        }
        Ok(list)
    }

    /// A list that never falls, from its differences.
    fn ascending<T: TryFrom<u64>>(&mut self, most: usize) -> Checked<Vec<T>> {
        let mut sum = 0u64;
        self.list(most, |reader| {
            sum = fits(sum.checked_add(reader.unsigned()?))?;
            fits(sum.try_into().ok())
        })
    }

    #[inline]
    fn signed<T: TryFrom<i128>>(&mut self) -> Checked<T> {
        let zigzag: u128 = self.unsigned()?;
        fits(((zigzag >> 1) as i128 ^ -((zigzag & 1) as i128)).try_into().ok())
    }

    #[inline]
    fn unsigned<T: TryFrom<u128>>(&mut self) -> Checked<T> {
        let mut number = 0u128;
        for shift in (0..128).step_by(7) {
            let byte = self.byte()?;
            if shift == 126 && byte > 3 {
                break;
            }
            number |= u128::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return fits(number.try_into().ok());
            }
        }
        fits(None)
    }

    fn bytes<const N: usize>(&mut self) -> Checked<[u8; N]> {
        let mut bytes = [0; N];
        for byte in &mut bytes {
            *byte = self.byte()?;
        }
        Ok(bytes)
    }

    #[inline]
    fn byte(&mut self) -> Checked<u8> {
        require!(!self.is_exhausted()?, "the certificate is truncated");
        self.next += 1;
        Ok(self.buffer[self.next - 1])
    }

    #[inline]
    pub fn is_exhausted(&mut self) -> io::Result<bool> {
        Ok(self.next == self.buffer.len() && self.refill()? == 0)
    }

    #[cold]
    fn refill(&mut self) -> io::Result<usize> {
        self.retire();
        self.input.take(1 << 15).read_to_end(&mut self.buffer)
    }

    /// Moves the bytes already read out of the buffer and into the checksum.
    fn retire(&mut self) {
        self.checksum.update(self.buffer.drain(..self.next).as_slice());
        self.passed += std::mem::take(&mut self.next) as u64;
    }
}
