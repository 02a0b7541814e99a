//! Lays packets side by side, and merges their launches so that they share every dispatch.

use std::{collections::BTreeMap, ops::Range, sync::Arc};

use bytemuck::{Pod, Zeroable};

use super::{
    Resident,
    kernel::{Kernel, Launch},
    packet::Packet,
};

/// Words in an `Entry` and between two `Tick`s: WebGPU aligns a dynamic offset to 256 bytes.
const SLOT: usize = 64;
/// WebGPU's default limits on a storage binding and on a dispatch's workgroups along one axis.
pub(super) const LARGEST_BUFFER: u64 = 128 << 20;
const MOST_GROUPS: usize = 65_535;
/// Problems in a batch. More would only lengthen the wait of the first.
pub(super) const MOST_PACKETS: usize = 256;
/// Multiply-adds past which a batch stops growing, to stay clear of the drivers' watchdogs.
const MOST_WORK: u64 = 20_000_000_000;

/// Twin of `Tick` in shaders/shared/batch.wgsl.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Tick {
    first: u32,
    step: u32,
    stage: u32,
    marker: u32,
}

#[derive(Debug)]
pub(super) struct Dispatch {
    pub kernel: Kernel,
    pub groups: [u32; 3],
    /// The byte offset of its [`Tick`] in the input.
    pub tick: u32,
    /// A resident matrix, and the slab of it to bind.
    pub slab: Option<(u64, usize)>,
}

/// Bytes of input, quads, scalars and results.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Footprint(pub [u64; 4]);

impl Footprint {
    /// At least what these packets need as a batch.
    pub fn of<'a>(packets: impl Iterator<Item = &'a Packet>) -> Self {
        let (mut words, mut dispatches) = ([0; 4], BTreeMap::new());
        for packet in packets {
            let own =
                [SLOT + packet.words.len(), 4 * packet.quads, packet.scalars, 1 + packet.results];
            words.iter_mut().zip(own).for_each(|(sum, own)| *sum += own);
            let most = dispatches.entry(packet.group()).or_insert(0);
            *most = packet.dispatches().max(*most);
        }
        words[0] += SLOT * dispatches.values().sum::<usize>();
        Self(words.map(|words| 4 * words.max(SLOT) as u64))
    }

    /// Results count twice: they are copied to a buffer that the host can map.
    pub fn total(&self) -> u64 {
        self.0.iter().sum::<u64>() + self.0[3]
    }

    pub fn fits(&self, memory: u64) -> bool {
        self.total() <= memory && self.0.iter().all(|&bytes| bytes <= LARGEST_BUFFER)
    }
}

/// The matrices that these packets need on the device, by their ids.
fn residents<'a>(packets: impl Iterator<Item = &'a Packet>) -> BTreeMap<u64, Arc<Resident>> {
    let needed = packets.filter_map(|packet| packet.resident.clone());
    needed.map(|resident| (resident.id, resident)).collect()
}

fn fit_memory<'a>(packets: impl Iterator<Item = &'a Packet> + Clone, memory: u64) -> bool {
    let resident: u64 = residents(packets.clone()).values().map(|matrix| matrix.bytes()).sum();
    Footprint::of(packets).fits(memory.saturating_sub(resident))
}

/// Whether a packet can run at all.
pub(super) fn fits_alone(packet: &Packet, memory: u64) -> bool {
    let mut launches = packet.before.iter().chain(&packet.each_step).chain(&packet.after);
    fit_memory([packet].into_iter(), memory)
        && launches.all(|launch| launch.groups.iter().all(|&groups| groups <= MOST_GROUPS))
}

/// Whether these packets may go in one submission.
pub(super) fn fit_together<'a>(
    packets: impl Iterator<Item = &'a Packet> + Clone,
    memory: u64,
) -> bool {
    packets.clone().map(|packet| packet.cost.work).sum::<u64>() <= MOST_WORK
        && fit_memory(packets, memory)
}

/// One submission.
#[derive(Debug, Default)]
pub(super) struct Batch {
    /// The entries, the ticks, and then each packet's words.
    pub input: Vec<u32>,
    pub dispatches: Vec<Dispatch>,
    pub footprint: Footprint,
    pub residents: BTreeMap<u64, Arc<Resident>>,
    /// Each packet's marker and results, in the order given.
    pub results: Vec<Range<usize>>,
}

impl Batch {
    /// Reuses the memory of the last batch.
    pub fn assemble(&mut self, packets: &[&Packet], marker: u32) {
        let mut order: Vec<_> = (0..packets.len()).collect();
        order.sort_by_key(|&index| packets[index].group());
        let sorted: Vec<_> = order.iter().map(|&index| packets[index]).collect();
        self.footprint = Footprint::of(sorted.iter().copied());
        self.residents = residents(sorted.iter().copied());
        self.input.clear();
        self.input.resize(SLOT * packets.len(), 0);
        self.dispatches.clear();
        self.results.resize(packets.len(), 0..0);

        let mut first = 0;
        for kind in sorted.chunk_by(|a, b| a.group() == b.group()) {
            let tick = |step| Tick { first, step, stage: 0, marker };
            self.launch(&merged(kind, |packet| &packet.before), kind, tick(0));
            let each_step = merged(kind, |packet| &packet.each_step);
            for step in 0..kind.iter().map(|packet| packet.place.steps).max().unwrap_or(0) {
                self.launch(&each_step, kind, tick(step));
            }
            self.launch(&merged(kind, |packet| &packet.after), kind, tick(0));
            first += kind.len() as u32;
        }

        let (mut quads, mut scalars, mut results) = (0, 0, 0);
        for (entry, (packet, index)) in sorted.iter().zip(order).enumerate() {
            let mut place = packet.place;
            place.starts = [self.input.len(), quads, scalars, results].map(|start| start as u32);
            let place = bytemuck::cast_slice(std::slice::from_ref(&place));
            let (head, job) = self.input[SLOT * entry..][..SLOT].split_at_mut(place.len());
            head.copy_from_slice(place);
            job[..packet.job.len()].copy_from_slice(&packet.job);
            self.input.extend_from_slice(&packet.words);
            self.results[index] = results..results + 1 + packet.results;
            quads += packet.quads;
            scalars += packet.scalars;
            results += 1 + packet.results;
        }
    }

    fn launch(&mut self, launches: &[Launch], packets: &[&Packet], tick: Tick) {
        for (stage, &Launch { kernel, groups: [x, z], slab }) in launches.iter().enumerate() {
            let at = self.input.len();
            self.input.extend(bytemuck::cast::<_, [u32; 4]>(Tick { stage: stage as u32, ..tick }));
            self.input.resize(at + SLOT, 0);
            let groups = [x, packets.len(), z].map(|count| count as u32);
            let slab = packets[0].group().1.zip(slab);
            self.dispatches.push(Dispatch { kernel, groups, tick: 4 * at as u32, slab });
        }
    }
}

/// One part of a kind's launches, each as large as the largest packet needs it.
fn merged(packets: &[&Packet], part: impl Fn(&Packet) -> &Vec<Launch>) -> Vec<Launch> {
    let mut launches = part(packets[0]).clone();
    for packet in packets {
        for (all, own) in launches.iter_mut().zip(part(packet)) {
            all.groups = [0, 1].map(|axis| all.groups[axis].max(own.groups[axis]));
        }
    }
    launches
}
