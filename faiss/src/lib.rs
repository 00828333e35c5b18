//! The few calls of FAISS that `accelerator/vector` needs, as a table of C functions.
//!
//! This is a library of its own because it is compiled for AVX2 and links BLAS, which the rest of the
//! engine must run without. No panic crosses the interface. The only caller is
//! `accelerator/vector/src/faiss.rs`, which upholds the contracts in `faiss_interface.rs`.

use std::cell::RefCell;
use std::error::Error;
use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{ptr, slice};

use faiss::index::IndexImpl;
use faiss::index::autotune::ParameterSpace;
use faiss::{Index, MetricType, index_factory};

include!("../../accelerator/vector/src/faiss_interface.rs");

// SAFETY: no other library has this name.
#[unsafe(no_mangle)]
static OUTRIGGER_FAISS_2: Interface = Interface { create, train, add, set, search, free };

unsafe extern "C" {
    /// Affects only the parallel regions that the calling thread starts.
    safe fn omp_set_num_threads(threads: c_int);
    safe fn omp_get_num_procs() -> c_int;
}

/// Runs `work`, and turns its error or its panic into a [`Failure`].
fn guard(work: impl FnOnce() -> Result<(), Box<dyn Error>>) -> Failure {
    thread_local!(static MESSAGE: RefCell<CString> = RefCell::default());
    match catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err("it panicked".into())) {
        Ok(()) => ptr::null(),
        Err(cause) => MESSAGE.with_borrow_mut(|message| {
            *message = CString::new(cause.to_string()).unwrap_or_default();
            message.as_ptr()
        }),
    }
}

unsafe extern "C" fn create(
    name: *const c_char,
    dimension: u32,
    by_inner_product: bool,
    index: *mut *mut c_void,
) -> Failure {
    guard(|| {
        let metric = if by_inner_product { MetricType::InnerProduct } else { MetricType::L2 };
        // SAFETY: the caller gives a C string.
        let made = index_factory(dimension, unsafe { CStr::from_ptr(name) }.to_str()?, metric)?;
        // SAFETY: the caller gives a place for a pointer.
        unsafe { index.write(Box::into_raw(Box::new(made)).cast()) };
        Ok(())
    })
}

unsafe extern "C" fn train(index: *mut c_void, matrix: *const f32, len: usize) -> Failure {
    // Training has thousands of OpenMP barriers, at which threads on a busy machine spin for minutes.
    omp_set_num_threads(1);
    // SAFETY: the caller has the index from `create` to itself, and gives `len` floats.
    guard(|| Ok(unsafe { (*index.cast::<IndexImpl>()).train(slice::from_raw_parts(matrix, len)) }?))
}

unsafe extern "C" fn add(index: *mut c_void, matrix: *const f32, len: usize) -> Failure {
    omp_set_num_threads(omp_get_num_procs());
    // SAFETY: the caller has the index from `create` to itself, and gives `len` floats.
    guard(|| Ok(unsafe { (*index.cast::<IndexImpl>()).add(slice::from_raw_parts(matrix, len)) }?))
}

unsafe extern "C" fn set(index: *mut c_void, name: *const c_char, value: usize) -> Failure {
    // SAFETY: the caller has the index from `create` to itself, and gives a C string.
    let (index, name) = unsafe { (&*index.cast::<IndexImpl>(), CStr::from_ptr(name)) };
    guard(|| Ok(ParameterSpace::new()?.set_index_parameter(index, name.to_str()?, value as f64)?))
}

/// Calls FAISS's C interface directly: the `faiss` crate's search takes `&mut self`, and so could
/// not run on several threads at once.
unsafe extern "C" fn search(
    index: *mut c_void,
    query: *const f32,
    entries: *mut i64,
    len: usize,
) -> Failure {
    guard(|| {
        // Otherwise each thread of the host that searches would keep its own pool of OpenMP threads.
        omp_set_num_threads(1);
        let mut distances = vec![0.0; len];
        // SAFETY: the caller gives a live index, a whole query and room for `len` entries.
        let code = unsafe {
            let index = (*index.cast::<IndexImpl>()).inner_ptr();
            faiss_sys::faiss_Index_search(
                index,
                1,
                query,
                len as i64,
                distances.as_mut_ptr(),
                entries,
            )
        };
        if code == 0 {
            return Ok(());
        }
        // SAFETY: after a failure, FAISS has a message for this thread.
        Err(unsafe { CStr::from_ptr(faiss_sys::faiss_get_last_error()) }.to_string_lossy().into())
    })
}

unsafe extern "C" fn free(index: *mut c_void) {
    // SAFETY: the caller gives up an index from `create`.
    drop(unsafe { Box::from_raw(index.cast::<IndexImpl>()) });
}
