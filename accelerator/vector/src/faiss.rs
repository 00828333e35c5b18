//! A safe wrapper of FAISS.
//!
//! FAISS needs AVX2 and BLAS, and nothing else here does. So it is a library of its own, made from
//! the `faiss` folder, and is opened only when the first index is declared. Where it cannot be
//! opened, every call declines, and searches stay exact.

use std::ffi::{CStr, CString, c_char, c_void};
use std::fs::File;
use std::io::{self, Write};
use std::os::fd::{FromRawFd, IntoRawFd};
use std::sync::{LazyLock, PoisonError, RwLock, RwLockWriteGuard};

use libloading::Library;
use outrigger_kernels::{Error, Result};

/// The library itself. Empty unless `OUTRIGGER_EMBED_FAISS` named it at build time, as `make` does.
const EMBEDDED: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/faiss.so"));

/// What is sought on the library path when nothing is embedded.
const FILE_NAME: &str = "liboutrigger_faiss.so";

include!("faiss_interface.rs");

static INTERFACE: LazyLock<std::result::Result<&Interface, String>> = LazyLock::new(open);

fn open() -> std::result::Result<&'static Interface, String> {
    if !has_vector_instructions() {
        return Err("this CPU has no AVX2".into());
    }
    let path = if EMBEDDED.is_empty() {
        FILE_NAME.into()
    } else {
        in_memory(EMBEDDED).map_err(|cause| cause.to_string())?
    };
    let described = |cause: libloading::Error| {
        std::error::Error::source(&cause).map_or(cause.to_string(), ToString::to_string)
    };
    // SAFETY: the library is ours, and the CPU has the instructions that its initialisers use.
    let library = Box::leak(Box::new(unsafe { Library::new(path) }.map_err(described)?));
    // SAFETY: the symbol's name has the version of this type, and the library is never closed.
    unsafe { library.get::<*const Interface>("OUTRIGGER_FAISS_2").map(|symbol| &**symbol) }
        .map_err(described)
}

fn has_vector_instructions() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("fma")
        && is_x86_feature_detected!("f16c");
    #[cfg(not(target_arch = "x86_64"))]
    true
}

/// Puts `contents` in an anonymous file, and gives its path. The file is never closed: the loader
/// knows libraries by their paths, and another file could get the same descriptor.
fn in_memory(contents: &[u8]) -> io::Result<String> {
    // SAFETY: the name is a C string.
    let descriptor = unsafe { libc::memfd_create(c"outrigger-faiss".as_ptr(), libc::MFD_CLOEXEC) };
    if descriptor < 0 {
        return Err(io::Error::last_os_error());
    }
    // SAFETY: the descriptor is new, and nothing else owns it.
    let mut file = unsafe { File::from_raw_fd(descriptor) };
    file.write_all(contents)?;
    Ok(format!("/proc/self/fd/{}", file.into_raw_fd()))
}

fn interface() -> Result<&'static Interface> {
    INTERFACE.clone().map_err(|cause| {
        Error::Declined(format!(
            "vector indexes need FAISS, BLAS and AVX2, and exact search does not: {cause}"
        ))
    })
}

/// Fails if FAISS cannot run here.
pub fn check() -> Result<()> {
    interface().map(drop)
}

/// One index. Its entries are numbered as they were added.
pub struct Faiss {
    interface: &'static Interface,
    index: *mut c_void,
    dimension: usize,
    /// FAISS 1.12 sizes the tables of a fast scan by the index's own number of probes, and overruns them
    /// if a search brings another. So that number is set on the index, with no search running.
    breadth: RwLock<usize>,
}

// SAFETY: an index belongs to no thread.
unsafe impl Send for Faiss {}
// SAFETY: FAISS allows concurrent searches, and all that changes an index takes `&mut self` or the lock.
unsafe impl Sync for Faiss {}

/// # Safety
/// `message` is what a function of the interface has just returned on this thread.
unsafe fn into_result(message: Failure) -> Result<()> {
    if message.is_null() {
        return Ok(());
    }
    // SAFETY: it is a C string that lasts until this thread's next call.
    let message = unsafe { CStr::from_ptr(message) };
    Err(Error::Declined(format!("FAISS failed: {}", message.to_string_lossy())))
}

impl Faiss {
    /// `name` is for FAISS's index factory. The metric is the inner product, or else Euclidean distance.
    pub fn new(name: &str, dimension: usize, by_inner_product: bool) -> Result<Self> {
        let interface = interface()?;
        let name = CString::new(name).map_err(Error::invalid)?;
        let mut index = std::ptr::null_mut();
        let create = interface.create;
        // SAFETY: both pointers are valid for the call.
        unsafe {
            into_result(create(name.as_ptr(), dimension as u32, by_inner_product, &mut index))?
        };
        Ok(Self { interface, index, dimension, breadth: RwLock::new(0) })
    }

    pub fn train(&mut self, matrix: &[f32]) -> Result<()> {
        // SAFETY: the index is live and ours alone, and the length is the slice's.
        unsafe { into_result((self.interface.train)(self.index, matrix.as_ptr(), matrix.len())) }
    }

    pub fn add(&mut self, matrix: &[f32]) -> Result<()> {
        // SAFETY: the index is live and ours alone, and the length is the slice's.
        unsafe { into_result((self.interface.add)(self.index, matrix.as_ptr(), matrix.len())) }
    }

    /// The `len` nearest entries, nearest first, padded with -1. `parameter` is FAISS's name for the
    /// `breadth` of a search, and must be the same in every call on this index.
    pub fn search(
        &self,
        query: &[f32],
        len: usize,
        parameter: &CStr,
        breadth: usize,
    ) -> Result<Vec<i64>> {
        assert_eq!(query.len(), self.dimension);
        let mut shared = self.breadth.read().unwrap_or_else(PoisonError::into_inner);
        if *shared != breadth {
            drop(shared);
            let mut exclusive = self.breadth.write().unwrap_or_else(PoisonError::into_inner);
            // SAFETY: the index is live, the name is a C string, and the lock keeps every search out.
            unsafe { into_result((self.interface.set)(self.index, parameter.as_ptr(), breadth))? };
            *exclusive = breadth;
            shared = RwLockWriteGuard::downgrade(exclusive);
        }
        let mut entries = vec![-1; len];
        // SAFETY: the index is live, the query has its dimension, and there is room for `len` entries.
        unsafe {
            into_result((self.interface.search)(
                self.index,
                query.as_ptr(),
                entries.as_mut_ptr(),
                len,
            ))?
        };
        drop(shared);
        Ok(entries)
    }
}

impl Drop for Faiss {
    fn drop(&mut self) {
        // SAFETY: the index is live, and is not used again.
        unsafe { (self.interface.free)(self.index) }
    }
}
