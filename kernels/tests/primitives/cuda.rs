//! The CUDA back end. `make test-cuda` runs these, with NVRTC, on a real GPU or on the stand-in.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use outrigger_kernels::cuda::compile::{compile, kernel_names};
use outrigger_kernels::cuda::{Cuda, Device, Placement, Settings};
use outrigger_kernels::verify::{Case, Outcome};
use outrigger_kernels::{Backend, Cancel, Error, HalfEdge, Ids, Role, Scratch};

use crate::{assert_same, cpu, for_each_case, unlimited};

/// The ordinals of the devices that `make test-cuda` asks the stand-in for.
const SMALL: usize = 1;
const FLAKY: usize = 2;
const SPARE: usize = 3;

fn backend(device: &Arc<Device>) -> Cuda {
    Cuda::new(device.clone(), unlimited(), Cancel::default())
}

fn expected(case: &Case) -> Outcome {
    Outcome::of(&cpu(1, &unlimited(), &Cancel::default()), case).unwrap()
}

/// With no pool every allocation has its exact size, so the stand-in catches any overrun.
fn unpooled(ordinal: usize) -> Settings {
    Settings { ordinal, pool: Some(0), ..Settings::default() }
}

#[test]
#[ignore = "needs NVRTC"]
fn every_kernel_compiles_without_spills() {
    for capability in [80, 90] {
        let compiled = compile(capability).unwrap();
        assert!(compiled.image.starts_with(b"\x7fELF"));
        assert!(!compiled.log.contains("warning"), "{}", compiled.log);
        for name in kernel_names() {
            let heading = format!("Function properties for {name}\n");
            let (_, properties) = compiled.log.split_once(&heading).expect(name);
            let usage = properties.lines().next().unwrap();
            assert!(
                usage.ends_with(" 0 bytes spill stores, 0 bytes spill loads"),
                "{name}: {usage}"
            );
        }
    }
}

#[test]
#[ignore = "needs NVRTC"]
fn a_device_newer_than_nvrtc_gets_ptx() {
    assert!(String::from_utf8_lossy(&compile(999).unwrap().image).contains(".entry hop_push"));
}

#[test]
#[ignore = "needs a device"]
fn every_kernel_agrees_with_the_cpu() {
    let device = Device::open(unpooled(0)).unwrap();
    let cuda = backend(&device);
    let check = |case: &Case| assert_same(&Outcome::of(&cuda, case).unwrap(), &expected(case));
    for_each_case(150, &[0, 1, 2, 31, 32, 33, 255, 256, 257, 2047, 2048, 2049], check);
    for_each_case(4, &[9000], check);
    assert_eq!(*cuda.traffic().kernels.lock().unwrap(), kernel_names().collect::<BTreeSet<_>>());
    drop(cuda);
    assert_eq!(device.used_bytes(), 0);
}

#[test]
#[ignore = "needs a device"]
fn every_placement_agrees_while_queries_share_the_pool() {
    for topology in [Placement::Device, Placement::Managed, Placement::Pinned] {
        let device =
            Device::open(Settings { topology, pool: Some(1 << 20), ..Settings::default() })
                .unwrap();
        std::thread::scope(|scope| {
            for seeds in [0..6, 6..12] {
                scope.spawn(|| {
                    for case in seeds.map(|seed| Case::new(seed, 700)) {
                        assert_same(
                            &Outcome::of(&backend(&device), &case).unwrap(),
                            &expected(&case),
                        );
                    }
                });
            }
        });
        assert!((1..=1 << 20).contains(&device.used_bytes()));

        let main_memory = unlimited();
        let lanes = Case::uniform(1 << 16).lanes();
        let cuda = Cuda::new(device.clone(), main_memory.clone(), Cancel::default());
        let before = device.used_bytes();
        let sent = |_| {
            cuda.fanout(&Ids::Range(0..1).into(), &lanes).unwrap();
            cuda.traffic().snapshot_bytes.load(Ordering::Relaxed) as usize
        };
        let [cold, warm] = [(); 2].map(sent);
        assert!(cold >= 4 << 16 && warm == cold);
        assert_eq!(device.used_bytes() >= before + cold, topology == Placement::Device);
        assert_eq!(main_memory.used(), if topology == Placement::Device { 0 } else { cold });
        drop((lanes, cuda));
        assert!(main_memory.used() == 0 && device.used_bytes() <= 1 << 20);
    }
}

#[test]
#[ignore = "needs a device"]
fn a_small_delta_sends_little_to_the_device() {
    let budget = unlimited();
    for properties in [Placement::Device, Placement::Managed, Placement::Pinned] {
        let device = Device::open(Settings { properties, ..Settings::default() }).unwrap();
        let mut lane = Case::uniform(1 << 16).lanes().remove(0);
        let mut column = Scratch::collect(&budget, 0..1u32 << 16).unwrap().freeze();
        for round in 0..10 {
            let added = HalfEdge { vertex: 0, neighbour: round, edge: (1 << 16) + round };
            let before = lane.forward.row(0).len() as u64;
            lane = lane.toggled(&budget, &[added]).unwrap();
            column = column.patched(&budget, column.len() + 1, 3, &[(round, 9)]).unwrap();

            let cuda = backend(&device);
            let fanout = cuda.fanout(&Ids::Range(0..1).into(), std::slice::from_ref(&lane));
            assert_eq!(fanout.unwrap().edges, before + 1);
            let resident = cuda.resident(&column, Role::Properties).unwrap();
            assert!(*cuda.download(&resident).unwrap() == *column);
            // Each of the column's two buffers is sent once, and once more when it first grows.
            let sent = cuda.traffic().snapshot_bytes.load(Ordering::Relaxed);
            assert!(round < 4 || sent < 200, "{sent} bytes");
        }
    }
}

#[test]
#[ignore = "needs a device"]
fn the_budget_holds_and_empties_the_pool_first() {
    let device = Device::open(Settings {
        memory: Some(1 << 20),
        pool: Some(1 << 20),
        ..Settings::default()
    })
    .unwrap();
    let cuda = backend(&device);
    for words in [200_000, 160_000, 240_000] {
        cuda.sequence(0u32, 1, words).unwrap();
    }
    assert!(
        matches!(cuda.sequence(0u32, 1, 300_000), Err(Error::DeviceMemory(cause)) if cause.contains("budget"))
    );
}

mod stand_in {
    use super::*;

    #[test]
    #[ignore = "needs the stand-in driver"]
    fn running_out_of_memory_is_an_error_and_leaks_nothing() {
        let device = Device::open(unpooled(SMALL)).unwrap();
        assert!(matches!(
            Outcome::of(&backend(&device), &Case::new(1, 20_000)),
            Err(Error::DeviceMemory(_))
        ));
        assert_eq!(device.used_bytes(), 0);
        let case = Case::new(1, 100);
        assert_same(&Outcome::of(&backend(&device), &case).unwrap(), &expected(&case));
    }

    #[test]
    #[ignore = "needs the stand-in driver"]
    fn a_failure_at_any_call_is_an_error_or_harmless() {
        let device = Device::open(unpooled(FLAKY)).unwrap();
        let case = Case::new(5, 40);
        let mut failures = 0;
        for _ in 0..90 {
            match Outcome::of(&backend(&device), &case) {
                Ok(outcome) => assert_same(&outcome, &expected(&case)),
                Err(error) => failures += u32::from(matches!(error, Error::Device(_))),
            }
            assert_eq!(device.used_bytes(), 0);
        }
        assert!(failures > 30, "{failures}");
    }

    #[test]
    #[ignore = "needs the stand-in driver"]
    fn the_stand_in_catches_a_read_one_word_too_far() {
        let cuda = backend(&Device::open(unpooled(SPARE)).unwrap());
        let gather = |position| {
            cuda.download(&cuda.gather(&cuda.upload(&[7u32; 3])?, &cuda.upload(&[position])?)?)
        };
        assert_eq!(*gather(2).unwrap(), [7]);
        assert!(gather(3).unwrap_err().to_string().contains("ILLEGAL_ADDRESS"));
    }
}
