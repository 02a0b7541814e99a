//! Which adapters there are, and which one to take.

use wgpu::DeviceType;

use super::{Failure, Settings};

/// An adapter as `cheeger devices` lists it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Adapter {
    pub index: usize,
    pub name: String,
    /// `vulkan`, `metal` or `dx12`.
    pub api: &'static str,
    pub driver: String,
    device_type: DeviceType,
}

impl Adapter {
    pub fn kind(&self) -> &'static str {
        match self.device_type {
            DeviceType::DiscreteGpu => "discrete",
            DeviceType::IntegratedGpu => "integrated",
            DeviceType::VirtualGpu => "virtual",
            DeviceType::Other => "other",
            DeviceType::Cpu => "software",
        }
    }

    pub fn is_software(&self) -> bool {
        self.device_type == DeviceType::Cpu
    }

    fn rank(&self) -> Option<usize> {
        use DeviceType::{Cpu, DiscreteGpu, IntegratedGpu, Other, VirtualGpu};
        let best_first = [DiscreteGpu, IntegratedGpu, VirtualGpu, Other, Cpu];
        best_first.iter().position(|&kind| kind == self.device_type)
    }
}

/// Loads the drivers, but opens no device.
pub(crate) fn adapters() -> Vec<Adapter> {
    enumerate().0
}

/// The adapter that the settings name, or else the most powerful.
pub(crate) fn choose<'a>(all: &'a [Adapter], settings: &Settings) -> Result<&'a Adapter, Failure> {
    let wanted = |adapter: &&Adapter| match settings.adapter.as_deref() {
        None => true,
        // A model number such as 4090 is past the last index, and so is part of a name.
        Some(text) => match text.parse::<usize>() {
            Ok(index) if index < all.len() => adapter.index == index,
            _ => text.len() > 1 && adapter.name.to_lowercase().contains(&text.to_lowercase()),
        },
    };
    all.iter().filter(wanted).min_by_key(|adapter| adapter.rank()).ok_or_else(|| {
        Failure::NoAdapter(match &settings.adapter {
            Some(text) if !all.is_empty() => {
                format!("no GPU adapter matches {text:?}; `cheeger devices` lists them")
            }
            _ => "no GPU adapter was found (Vulkan, Metal or DX12)".into(),
        })
    })
}

/// Asks the drivers afresh: after a reset, the old handles are dead.
pub(super) fn find(settings: &Settings) -> Result<(Adapter, wgpu::Adapter), Failure> {
    let (all, mut handles) = enumerate();
    let chosen = choose(&all, settings)?;
    Ok((chosen.clone(), handles.swap_remove(chosen.index)))
}

fn enumerate() -> (Vec<Adapter>, Vec<wgpu::Adapter>) {
    let backends = wgpu::Backends::VULKAN | wgpu::Backends::METAL | wgpu::Backends::DX12;
    let descriptor = wgpu::InstanceDescriptor {
        backends,
        // No result rests on a driver, so WSL2's will do. Debug builds' validation layers would print.
        flags: wgpu::InstanceFlags::ALLOW_UNDERLYING_NONCOMPLIANT_ADAPTER,
        ..wgpu::InstanceDescriptor::new_without_display_handle()
    };
    let instance = wgpu::Instance::new(descriptor.with_env());
    let handles = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    let describe = |(index, handle): (usize, &wgpu::Adapter)| {
        let info = handle.get_info();
        Adapter {
            index,
            name: info.name,
            api: info.backend.to_str(),
            driver: format!("{} {}", info.driver, info.driver_info).trim().into(),
            device_type: info.device_type,
        }
    };
    (handles.iter().enumerate().map(describe).collect(), handles)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_strongest_adapter_is_taken_unless_one_is_named() {
        let all: Vec<_> = [
            ("llvmpipe (LLVM 15)", DeviceType::Cpu),
            ("Intel UHD 630", DeviceType::IntegratedGpu),
            ("GeForce RTX 4090", DeviceType::DiscreteGpu),
        ]
        .into_iter()
        .enumerate()
        .map(|(index, (name, device_type))| Adapter {
            index,
            name: name.into(),
            api: "vulkan",
            driver: String::new(),
            device_type,
        })
        .collect();
        let pick = |all: &[Adapter], name: Option<&str>| {
            let settings = Settings { adapter: name.map(Into::into), ..Settings::default() };
            choose(all, &settings).ok().map(|adapter| adapter.index)
        };
        assert_eq!(pick(&all, None), Some(2));
        assert_eq!(pick(&all[..2], None), Some(1));
        assert_eq!(pick(&all, Some("0")), Some(0));
        assert_eq!(pick(&all, Some("INTEL")), Some(1));
        assert_eq!(pick(&all, Some("4090")), Some(2));
        assert_eq!(pick(&all, Some("3")), None);
        assert_eq!(pick(&all, Some("radeon")), None);
        assert_eq!(pick(&[], None), None);
    }
}
