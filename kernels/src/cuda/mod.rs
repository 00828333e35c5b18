//! The CUDA back end. The driver and NVRTC are loaded at run time, so one build serves machines
//! with and without them. The kernels are the `.cu` files of this crate's `cuda` folder.
//!
//! No real GPU has run this yet: it is tested on a stand-in driver that runs the same source.

mod arguments;
pub mod compile;
mod device;
mod driver;
mod group;
mod hop;
mod memory;
mod reduce;
mod scan;
mod score;
mod sort;
mod vector;

use std::collections::{BTreeMap, BTreeSet};
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use self::arguments::Argument;
pub use self::device::{Device, Settings};
pub use self::driver::{DeviceInfo, DriverInfo, probe};
use self::memory::Block;
pub use self::memory::Placement;
use crate::mirror::DeviceMemory;
use crate::{
    Array, Backend, Budget, Buffer, Cancel, Combine, Expansion, Fanout, Groups, Ids, Keys, Lane,
    Metric, Reduction, Result, Role, Scratch, Selection, SortKey, Summary, Vectors, Walk, Window,
    Word, Zip, lock,
};

/// Threads in a block, as in `common.cuh`.
const BLOCK: usize = 256;

/// Words in device memory.
#[derive(Clone)]
pub struct DeviceBuffer<T> {
    /// `None` when empty.
    block: Option<Arc<Block>>,
    range: Range<usize>,
    words: PhantomData<T>,
}

impl<T: Word> DeviceBuffer<T> {
    fn address(&self) -> u64 {
        let offset = (self.range.start * size_of::<T>()) as u64;
        self.block.as_ref().map_or(0, |block| block.address() + offset)
    }
}

impl<T: Word> Buffer for DeviceBuffer<T> {
    fn len(&self) -> usize {
        self.range.len()
    }

    fn slice(&self, range: Range<usize>) -> Self {
        assert!(range.start <= range.end && range.end <= self.len(), "slice out of bounds");
        Self { range: self.range.start + range.start..self.range.start + range.end, ..self.clone() }
    }
}

/// What has crossed between main memory and the device for one query.
#[derive(Debug, Default)]
pub struct Traffic {
    /// Parts of the snapshot, each sent once, and what deltas have changed in them.
    pub snapshot_bytes: AtomicU64,
    /// Input, filters and descriptions of arrays.
    pub uploaded_bytes: AtomicU64,
    /// Results and sizes.
    pub downloaded_bytes: AtomicU64,
    /// Waits for the device.
    pub synchronisations: AtomicU64,
    /// Kernels launched.
    pub launches: AtomicU64,
    /// The names of the kernels that were launched.
    pub kernels: Mutex<BTreeSet<&'static str>>,
}

fn count(counter: &AtomicU64, more: usize) {
    counter.fetch_add(more as u64, Ordering::Relaxed);
}

/// The CUDA back end of one query.
#[derive(Clone)]
pub struct Cuda {
    device: Arc<Device>,
    budget: Budget,
    cancel: Cancel,
    traffic: Arc<Traffic>,
    /// The copies of a snapshot's arrays that it has used, by address. Kernels are given only addresses,
    /// and a later version may move an array to a larger block meanwhile.
    resident: Arc<Mutex<BTreeMap<u64, Arc<Block>>>>,
}

impl Cuda {
    /// A back end that takes main memory from `budget` and stops on `cancel`.
    pub fn new(device: Arc<Device>, budget: Budget, cancel: Cancel) -> Self {
        Self { device, budget, cancel, traffic: Arc::default(), resident: Arc::default() }
    }

    /// The counts so far, which go on growing.
    pub fn traffic(&self) -> Arc<Traffic> {
        self.traffic.clone()
    }

    /// Uninitialised device memory.
    fn allocate<T: Word>(&self, len: usize) -> Result<DeviceBuffer<T>> {
        let block =
            (len > 0).then(|| self.device.memory.temporary(len * size_of::<T>())).transpose()?;
        Ok(DeviceBuffer { block: block.map(Arc::new), range: 0..len, words: PhantomData })
    }

    fn zeroed<T: Word>(&self, len: usize) -> Result<DeviceBuffer<T>> {
        let buffer = self.allocate(len)?;
        // SAFETY: the bytes are those just allocated.
        unsafe { self.device.context.clear(buffer.address(), len * size_of::<T>())? };
        Ok(buffer)
    }

    /// The blocks for a kernel over `items` items: a thread for each, up to what fills the device.
    fn blocks(&self, items: usize) -> usize {
        items.div_ceil(BLOCK).clamp(1, self.device.max_blocks)
    }

    /// Queues a kernel over `items` items, unless there are none. The arguments must be those that
    /// it declares, and describe buffers as large as it expects; the stand-in driver checks every
    /// access against that. A kernel that strays can harm only device memory and its own context.
    fn launch(
        &self,
        kernel: &'static str,
        items: usize,
        arguments: &[&dyn Argument],
    ) -> Result<()> {
        self.cancel.check()?;
        if items == 0 {
            return Ok(());
        }
        count(&self.traffic.launches, 1);
        lock(&self.traffic.kernels).insert(kernel);
        let mut words: Vec<_> = arguments.iter().map(|argument| argument.words()).collect();
        self.device.launch(kernel, self.blocks(items), &mut words)
    }

    /// Runs a kernel whose first arguments are a new buffer and its length.
    fn produce<T: Word>(
        &self,
        kernel: &'static str,
        len: usize,
        rest: &[&dyn Argument],
    ) -> Result<DeviceBuffer<T>> {
        let output = self.allocate(len)?;
        self.launch(kernel, len, &[&[&output as &dyn Argument, &len], rest].concat())?;
        Ok(output)
    }
}

/// Where the device keeps one part of a snapshot.
struct Residence<'a> {
    cuda: &'a Cuda,
    role: Role,
}

impl DeviceMemory for Residence<'_> {
    type Block = Block;

    fn id(&self) -> u64 {
        self.cuda.device.id
    }

    fn allocate(&self, bytes: usize) -> Result<Block> {
        let device = &self.cuda.device;
        device.memory.resident(bytes, device.settings.placement(self.role), &self.cuda.budget)
    }

    fn write(&self, block: &Block, offset: usize, bytes: &[u8]) -> Result<()> {
        count(&self.cuda.traffic.snapshot_bytes, bytes.len());
        block.write(offset, bytes)
    }
}

/// The kernel for words of this width.
fn by_width<T>(narrow: &'static str, wide: &'static str) -> &'static str {
    if size_of::<T>() == size_of::<u32>() { narrow } else { wide }
}

impl Backend for Cuda {
    const IS_CPU: bool = false;

    type Buffer<T: Word> = DeviceBuffer<T>;

    fn check(&self) -> Result<()> {
        self.cancel.check()
    }

    fn resident<T: Word>(&self, array: &Array<T>, role: Role) -> Result<DeviceBuffer<T>> {
        if array.is_empty() {
            return self.allocate(0);
        }
        let (block, range) = array.mirror(&Residence { cuda: self, role })?;
        lock(&self.resident).insert(block.address(), block.clone());
        Ok(DeviceBuffer { block: Some(block), range, words: PhantomData })
    }

    fn upload<T: Word>(&self, values: &[T]) -> Result<DeviceBuffer<T>> {
        let buffer = self.allocate(values.len())?;
        // SAFETY: the buffer was allocated for these values.
        unsafe { self.device.context.upload(buffer.address(), bytemuck::cast_slice(values))? };
        count(&self.traffic.uploaded_bytes, size_of_val(values));
        Ok(buffer)
    }

    fn download<T: Word>(&self, buffer: &DeviceBuffer<T>) -> Result<Array<T>> {
        let mut values = Scratch::zeroed(&self.budget, buffer.len())?;
        if !buffer.is_empty() {
            let bytes = bytemuck::cast_slice_mut(&mut values);
            // SAFETY: the buffer holds as many words as `values`.
            unsafe { self.device.context.download(buffer.address(), bytes)? };
            count(&self.traffic.downloaded_bytes, size_of_val(&*values));
            count(&self.traffic.synchronisations, 1);
        }
        Ok(values.freeze())
    }

    fn sequence<T: Word>(&self, first: T, step: T, len: usize) -> Result<DeviceBuffer<T>> {
        let kernel = by_width::<T>("sequence_32", "sequence_64");
        self.produce(kernel, len, &[&first.into(), &step.into()])
    }

    fn concat<T: Word>(&self, parts: &[DeviceBuffer<T>]) -> Result<DeviceBuffer<T>> {
        let whole = self.allocate(parts.iter().map(Buffer::len).sum())?;
        let mut rest = whole.clone();
        for part in parts {
            let bytes = part.len() * size_of::<T>();
            // SAFETY: `rest` is new, so it overlaps no part, and has room for this and all that follow.
            unsafe { self.device.context.copy(rest.address(), part.address(), bytes)? };
            rest = rest.slice(part.len()..rest.len());
        }
        Ok(whole)
    }

    fn gather<T: Word>(
        &self,
        source: &DeviceBuffer<T>,
        positions: &DeviceBuffer<u32>,
    ) -> Result<DeviceBuffer<T>> {
        self.produce(by_width::<T>("gather_32", "gather_64"), positions.len(), &[source, positions])
    }

    fn locate(&self, owners: &crate::Owners, rows: &Ids<Self>) -> Result<DeviceBuffer<u32>> {
        let rows = self.describe_selection(&rows.clone().into())?;
        self.produce("locate", rows.len, &[&self.describe_owners(owners)?, &rows])
    }

    fn widen(&self, keys: &Keys<Self>, addend: u64) -> Result<DeviceBuffer<u64>> {
        self.produce("widen", keys.len(), &[keys, &addend])
    }

    fn interleave<T: Word>(
        &self,
        codes: &DeviceBuffer<u32>,
        first: u32,
        scale: u32,
        table: &DeviceBuffer<u64>,
    ) -> Result<DeviceBuffer<T>> {
        let kernel = by_width::<T>("interleave_32", "interleave_64");
        let [first, scale] = [first, scale].map(u64::from);
        self.produce(kernel, codes.len(), &[codes, &first, &scale, table, &table.len()])
    }

    fn zip<T: Word>(
        &self,
        left: &Keys<Self>,
        right: &Keys<Self>,
        how: Zip,
    ) -> Result<DeviceBuffer<T>> {
        let (how, scale) = match how {
            Zip::Pack(scale) => (0u64, scale),
            Zip::Multiply => (1, 0),
            Zip::Compare => (2, 0),
        };
        self.produce(by_width::<T>("zip_32", "zip_64"), left.len(), &[left, right, &how, &scale])
    }

    fn scatter(
        &self,
        targets: &DeviceBuffer<u32>,
        values: &Keys<Self>,
        len: usize,
        how: Combine,
    ) -> Result<DeviceBuffer<u64>> {
        let output = self.sequence(how.identity(), 0, len)?;
        self.launch(
            "scatter",
            targets.len(),
            &[&output, &targets.len(), targets, values, &(how as u64)],
        )?;
        Ok(output)
    }

    fn select(&self, selection: &Selection<Self>) -> Result<DeviceBuffer<u32>> {
        scan::select(self, selection)
    }

    fn reduce(&self, selection: &Selection<Self>, reduction: &Reduction<Self>) -> Result<Summary> {
        reduce::reduce(self, selection, reduction)
    }

    fn group(
        &self,
        keys: &Keys<Self>,
        max_key: u64,
        bulks: Option<&DeviceBuffer<u64>>,
    ) -> Result<Groups<Self>> {
        group::group(self, keys, max_key, bulks)
    }

    fn top(&self, keys: &[SortKey<Self>], limit: usize, sorted: bool) -> Result<DeviceBuffer<u32>> {
        sort::top(self, keys, limit, sorted)
    }

    fn window(&self, bulks: &DeviceBuffer<u64>, window: Range<u64>) -> Result<Window<Self>> {
        scan::window(self, bulks, window)
    }

    fn degrees(&self, vertices: &Ids<Self>, lanes: &[Lane]) -> Result<DeviceBuffer<u32>> {
        let vertices = self.describe_selection(&vertices.clone().into())?;
        hop::degrees(self, &vertices, &self.describe_lanes(lanes)?)
    }

    fn pull(
        &self,
        walk: &Walk<Self>,
        values: &DeviceBuffer<u64>,
        weights: Option<&DeviceBuffer<u64>>,
        how: crate::Pull,
    ) -> Result<DeviceBuffer<u64>> {
        vector::pull(self, walk, values, weights, how)
    }

    fn blend(&self, a: f64, xyz: [&DeviceBuffer<u64>; 3], b: f64) -> Result<DeviceBuffer<u64>> {
        vector::blend(self, a, xyz, b)
    }

    fn score(
        &self,
        vectors: &Vectors,
        rows: &Ids<Self>,
        queries: &[f32],
        metric: Metric,
    ) -> Result<DeviceBuffer<u64>> {
        score::score(self, vectors, rows, queries, metric)
    }

    fn meet(
        &self,
        left: &DeviceBuffer<u32>,
        left_lanes: &[Lane],
        right: &DeviceBuffer<u32>,
        right_lanes: Option<&[Lane]>,
    ) -> Result<DeviceBuffer<u64>> {
        hop::meet(self, left, left_lanes, right, right_lanes)
    }

    fn fanout(&self, frontier: &Selection<Self>, lanes: &[Lane]) -> Result<Fanout> {
        reduce::fanout(self, frontier, lanes)
    }

    fn expand(
        &self,
        vertices: &Ids<Self>,
        lanes: &[Lane],
        edges: usize,
    ) -> Result<Expansion<Self>> {
        hop::expand(self, vertices, lanes, edges)
    }

    fn spread(
        &self,
        frontier: &Selection<Self>,
        walk: &Walk<Self>,
        fanout: Fanout,
    ) -> Result<DeviceBuffer<u64>> {
        hop::spread(self, frontier, walk, fanout)
    }

    fn reach(
        &self,
        frontier: &Selection<Self>,
        walk: &Walk<Self>,
        fanout: Fanout,
    ) -> Result<DeviceBuffer<u32>> {
        hop::reach(self, frontier, walk, fanout)
    }
}
