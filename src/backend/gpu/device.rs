//! An open device: runs a batch as one upload, one submission and one read-back.

use std::{
    collections::HashMap,
    sync::{Arc, OnceLock, Weak, mpsc},
    time::{Duration, Instant},
};

use wgpu::BufferUsages;

use super::{
    Failure, Resident, Settings, adapter,
    batch::{Batch, Dispatch, Footprint, Tick},
};
use crate::cpu_time;

/// How long a submission may take before the device counts as hung.
const PATIENCE: Duration = Duration::from_secs(120);

pub(super) struct Device {
    device: wgpu::Device,
    queue: wgpu::Queue,
    bindings: wgpu::BindGroupLayout,
    /// For the second group, which kernels on a resident matrix have.
    slab_binding: wgpu::BindGroupLayout,
    /// The slabs of each resident matrix.
    residents: HashMap<u64, (Weak<Resident>, Vec<wgpu::BindGroup>)>,
    /// Compiled on first use: a run needs the kernels of one relaxation only.
    pipelines: HashMap<&'static str, wgpu::ComputePipeline>,
    buffers: Option<Buffers>,
    /// The first error that wgpu reported. It would otherwise panic.
    error: Arc<OnceLock<Failure>>,
}

struct Buffers {
    room: Footprint,
    input: wgpu::Buffer,
    results: wgpu::Buffer,
    mapped: wgpu::Buffer,
    group: wgpu::BindGroup,
}

/// What a submission asked of the device.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Calls {
    pub dispatches: u64,
    pub read_backs: u64,
    pub allocations: u64,
    pub graph_uploads: u64,
    /// From the upload to the read-back.
    pub time: Duration,
    /// The calling thread's CPU time in opening the device, compiling, submitting and waiting.
    pub driver_time: Duration,
}

impl Calls {
    pub fn in_driver<T>(&mut self, call: impl FnOnce() -> T) -> T {
        let start = cpu_time::thread();
        let result = call();
        self.driver_time += cpu_time::thread() - start;
        result
    }
}

impl Device {
    pub fn open(settings: &Settings) -> Result<Self, Failure> {
        let (adapter, handle) = adapter::find(settings)?;
        let request = handle.request_device(&wgpu::DeviceDescriptor {
            label: Some("cheeger"),
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        });
        let (device, queue) = pollster::block_on(request).map_err(|error| {
            Failure::NoAdapter(format!("the adapter {:?} did not open: {error}", adapter.name))
        })?;
        tracing::info!(adapter = adapter.name, api = adapter.api, "opened the GPU");

        let error = Arc::new(OnceLock::new());
        let (uncaptured, lost) = (error.clone(), error.clone());
        device.on_uncaptured_error(Arc::new(move |error| {
            uncaptured.get_or_init(|| match error {
                wgpu::Error::OutOfMemory { .. } => Failure::OutOfMemory,
                error => Failure::lost(error),
            });
        }));
        device.set_device_lost_callback(move |reason, message| {
            lost.get_or_init(|| Failure::lost(format!("{reason:?} {message}")));
        });

        let entry = |binding| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer {
                ty: match binding {
                    0 => wgpu::BufferBindingType::Uniform,
                    _ => wgpu::BufferBindingType::Storage { read_only: binding < 3 },
                },
                has_dynamic_offset: binding == 0,
                min_binding_size: None,
            },
            count: None,
        };
        let bindings = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label: None,
            entries: &[0, 1, 2, 3, 4, 5].map(entry),
        });
        let slab_binding = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label: None,
            entries: &[wgpu::BindGroupLayoutEntry { binding: 0, ..entry(1) }],
        });
        let (pipelines, residents) = (HashMap::new(), HashMap::new());
        Ok(Self {
            device,
            queue,
            bindings,
            slab_binding,
            residents,
            pipelines,
            buffers: None,
            error,
        })
    }

    /// Returns the whole buffer of results. After an error the device is of no further use.
    pub fn run(
        &mut self,
        batch: &Batch,
        memory: u64,
        calls: &mut Calls,
    ) -> Result<Vec<u32>, Failure> {
        let resident = self.keep_residents(batch, memory, calls);
        let buffers = self.take_buffers(batch.footprint, memory.saturating_sub(resident), calls);
        calls.in_driver(|| batch.dispatches.iter().for_each(|dispatch| self.compile(dispatch)));
        self.check()?;

        let start = Instant::now();
        self.queue.write_buffer(&buffers.input, 0, bytemuck::cast_slice(&batch.input));
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        for dispatch in &batch.dispatches {
            let [x, y, z] = dispatch.groups;
            pass.set_pipeline(&self.pipelines[dispatch.kernel.name]);
            pass.set_bind_group(0, &buffers.group, &[dispatch.tick]);
            if let Some((matrix, slab)) = dispatch.slab {
                pass.set_bind_group(1, &self.residents[&matrix].1[slab], &[]);
            }
            pass.dispatch_workgroups(x, y, z);
            calls.dispatches += 1;
        }
        drop(pass);
        let bytes = batch.footprint.0[3];
        encoder.copy_buffer_to_buffer(&buffers.results, 0, &buffers.mapped, 0, bytes);
        let commands = encoder.finish();
        let submission_index = calls.in_driver(|| self.queue.submit([commands]));
        self.check()?;

        let (sender, mapping) = mpsc::channel();
        buffers.mapped.map_async(wgpu::MapMode::Read, ..bytes, move |done| drop(sender.send(done)));
        calls.read_backs += 1;
        let wait = wgpu::PollType::Wait { submission_index, timeout: Some(PATIENCE) };
        match calls.in_driver(|| self.device.poll(wait)) {
            Ok(_) => self.check()?,
            Err(wgpu::PollError::Timeout) => return Err(Failure::Hung),
            Err(error) => return Err(Failure::lost(error)),
        }
        mapping.try_recv().map_err(Failure::lost)?.map_err(Failure::lost)?;
        let view = buffers.mapped.get_mapped_range(..bytes).map_err(Failure::lost)?;
        let results = bytemuck::cast_slice(&view).to_vec();
        drop(view);
        buffers.mapped.unmap();
        (self.buffers, calls.time) = (Some(buffers), start.elapsed());
        Ok(results)
    }

    fn check(&self) -> Result<(), Failure> {
        self.error.get().cloned().map_or(Ok(()), Err)
    }

    /// Drops the matrices that nobody holds, or that leave the batch no room, and uploads those that it
    /// lacks. Gives the bytes of all that are on the device.
    fn keep_residents(&mut self, batch: &Batch, memory: u64, calls: &mut Calls) -> u64 {
        let needed: u64 = batch.residents.values().map(|matrix| matrix.bytes()).sum();
        let mut taken = needed;
        self.residents.retain(|id, (matrix, _)| {
            let spare = memory.saturating_sub(taken + batch.footprint.total());
            let bytes = matrix.upgrade().map(|matrix| matrix.bytes());
            batch.residents.contains_key(id)
                || bytes.filter(|&bytes| bytes <= spare).inspect(|bytes| taken += bytes).is_some()
        });
        for (&id, matrix) in &batch.residents {
            if !self.residents.contains_key(&id) {
                calls.graph_uploads += 1;
                let slabs = matrix.slabs.iter().map(|slab| self.upload(slab)).collect();
                self.residents.insert(id, (Arc::downgrade(matrix), slabs));
            }
        }
        taken
    }

    fn upload(&self, slab: &[i32]) -> wgpu::BindGroup {
        let buffer = self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: size_of_val(slab) as u64,
            usage: BufferUsages::STORAGE | BufferUsages::COPY_DST,
            mapped_at_creation: false,
        });
        self.queue.write_buffer(&buffer, 0, bytemuck::cast_slice(slab));
        self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &self.slab_binding,
            entries: &[wgpu::BindGroupEntry { binding: 0, resource: buffer.as_entire_binding() }],
        })
    }

    fn compile(&mut self, &Dispatch { kernel, slab, .. }: &Dispatch) {
        self.pipelines.entry(kernel.name).or_insert_with(|| {
            let groups = [Some(&self.bindings), Some(&self.slab_binding)];
            let layout = self.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                bind_group_layouts: &groups[..1 + usize::from(slab.is_some())],
                ..Default::default()
            });
            let module = self.device.create_shader_module(wgpu::ShaderModuleDescriptor {
                label: Some(kernel.name),
                source: wgpu::ShaderSource::Wgsl(kernel.source.into()),
            });
            self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(kernel.name),
                layout: Some(&layout),
                module: &module,
                entry_point: None,
                compilation_options: wgpu::PipelineCompilationOptions {
                    // Every kernel writes its workgroup memory before it reads it.
                    zero_initialize_workgroup_memory: false,
                    ..Default::default()
                },
                cache: None,
            })
        });
    }

    /// The last batch's buffers if they are large enough, or else new ones with room to grow.
    fn take_buffers(&mut self, need: Footprint, memory: u64, calls: &mut Calls) -> Buffers {
        let old = self.buffers.as_ref().map_or_else(Footprint::default, |buffers| buffers.room);
        let ample = Footprint([0, 1, 2, 3].map(|i| match need.0[i] {
            bytes if bytes <= old.0[i] => old.0[i],
            bytes => bytes.next_power_of_two(),
        }));
        if let Some(buffers) = self.buffers.take().filter(|_| ample == old && old.fits(memory)) {
            return buffers;
        }
        calls.allocations += 1;
        let room = if ample.fits(memory) { ample } else { need };
        let buffer = |size, usage| {
            let descriptor =
                wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false };
            self.device.create_buffer(&descriptor)
        };
        let storage = BufferUsages::STORAGE;
        let input = buffer(room.0[0], storage | BufferUsages::UNIFORM | BufferUsages::COPY_DST);
        let (quads, scalars) = (buffer(room.0[1], storage), buffer(room.0[2], storage));
        let results = buffer(room.0[3], storage | BufferUsages::COPY_SRC);
        let mapped = buffer(room.0[3], BufferUsages::MAP_READ | BufferUsages::COPY_DST);
        let bound = [&input, &input, &input, &quads, &scalars, &results];
        let entry = |(binding, buffer)| wgpu::BindGroupEntry {
            binding,
            resource: wgpu::BindingResource::Buffer(wgpu::BufferBinding {
                buffer,
                offset: 0,
                size: wgpu::BufferSize::new(size_of::<Tick>() as u64).filter(|_| binding == 0),
            }),
        };
        let group = self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &self.bindings,
            entries: &(0..).zip(bound).map(entry).collect::<Vec<_>>(),
        });
        Buffers { room, input, results, mapped, group }
    }

    #[cfg(test)]
    pub fn destroy(&self) {
        self.device.destroy();
    }
}
