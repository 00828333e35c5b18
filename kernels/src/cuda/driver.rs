//! The calls into the CUDA driver, which is loaded at run time.
//!
//! [`probe`] must succeed before anything else is called. Every failure becomes [`Error::Device`] or
//! [`Error::DeviceMemory`], after which the CPU can take the query over.

use std::ffi::{CString, c_void};

use cudarc::driver::result::{self, DriverError};
use cudarc::driver::sys::{self, CUdevice_attribute as Attribute};

use super::BLOCK;
use crate::{Error, Result};

/// CUDA 12.0, which came with driver 525.
const OLDEST_VERSION: u32 = 12_000;

/// The installed driver.
#[derive(Clone, Debug)]
pub struct DriverInfo {
    /// The CUDA version that it supports, as major and minor.
    pub version: (u32, u32),
    /// By ordinal.
    pub devices: Vec<DeviceInfo>,
}

/// One GPU.
#[derive(Clone, Debug)]
pub struct DeviceInfo {
    /// As the driver gives it.
    pub name: String,
    /// Its compute capability, such as 80.
    pub capability: u32,
    /// Its streaming multiprocessors.
    pub multiprocessors: usize,
    /// Its memory.
    pub bytes: usize,
}

/// Names the call that failed.
fn checked<T>(call: &str, outcome: std::result::Result<T, DriverError>) -> Result<T> {
    outcome.map_err(|DriverError(code)| match code {
        sys::CUresult::CUDA_ERROR_OUT_OF_MEMORY => {
            Error::DeviceMemory(format!("{call} failed with {code:?}"))
        }
        _ => Error::Device(format!("{call} failed with {code:?}")),
    })
}

/// Loads the driver and lists its devices, or says what is missing.
pub fn probe() -> Result<DriverInfo> {
    // SAFETY: this only tries to load NVIDIA's library. Without it, any other call would panic.
    if !unsafe { sys::is_culib_present() } {
        return Err(Error::Device(
            "the NVIDIA driver (libcuda.so.1) is not installed, or not on the library path".into(),
        ));
    }
    checked("cuInit", result::init())?;
    let mut version = 0;
    // SAFETY: the pointer is to a live integer.
    checked("cuDriverGetVersion", unsafe { sys::cuDriverGetVersion(&mut version) }.result())?;
    let major = version as u32 / 1000;
    let minor = version as u32 % 1000 / 10;
    if (version as u32) < OLDEST_VERSION {
        return Err(Error::Device(format!(
            "the NVIDIA driver supports CUDA {major}.{minor}, and 12.0 or later is needed"
        )));
    }
    let count = checked("cuDeviceGetCount", result::device::get_count())?;
    Ok(DriverInfo {
        version: (major, minor),
        devices: (0..count).map(describe).collect::<Result<_>>()?,
    })
}

fn describe(ordinal: i32) -> Result<DeviceInfo> {
    let device = checked("cuDeviceGet", result::device::get(ordinal))?;
    let attribute = |which| {
        // SAFETY: the driver has just given this device.
        checked("cuDeviceGetAttribute", unsafe { result::device::get_attribute(device, which) })
    };
    let major = attribute(Attribute::CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR)?;
    let minor = attribute(Attribute::CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR)?;
    Ok(DeviceInfo {
        name: checked("cuDeviceGetName", result::device::get_name(device))?,
        capability: (10 * major + minor) as u32,
        multiprocessors: attribute(Attribute::CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT)? as usize,
        // SAFETY: the driver has just given this device.
        bytes: checked("cuDeviceTotalMem", unsafe { result::device::total_mem(device) })?,
    })
}

/// A device's primary context, one stream, and the module of kernels. All work goes through that
/// stream in order, so memory may be handed on as soon as its last use is queued.
pub struct Context {
    device: sys::CUdevice,
    context: sys::CUcontext,
    stream: sys::CUstream,
    module: sys::CUmodule,
}

/// A kernel of a [`Context`].
#[derive(Clone, Copy)]
pub struct Function(sys::CUfunction);

// SAFETY: driver handles are not tied to a thread, the driver locks for itself, and every method
// makes the context current first.
unsafe impl Send for Context {}
// SAFETY: the handles never change after `new`, and the driver allows concurrent calls on them.
unsafe impl Sync for Context {}
// SAFETY: the handle is not tied to a thread, and is only used with its context current.
unsafe impl Send for Function {}
// SAFETY: the handle never changes, and a kernel may be launched from several threads at once.
unsafe impl Sync for Function {}

impl Context {
    /// `image` comes from NVRTC, and [`probe`] has succeeded.
    pub fn new(ordinal: usize, image: &[u8]) -> Result<Self> {
        let device = checked("cuDeviceGet", result::device::get(ordinal as i32))?;
        // SAFETY: the driver has just given this device. Dropping releases the context.
        let context =
            checked("cuDevicePrimaryCtxRetain", unsafe { result::primary_ctx::retain(device) })?;
        let mut this =
            Self { device, context, stream: std::ptr::null_mut(), module: std::ptr::null_mut() };
        this.stream = this.call("cuStreamCreate", || {
            result::stream::create(result::stream::StreamKind::NonBlocking)
        })?;
        // SAFETY: the image is a whole CUBIN, or PTX that ends in NUL.
        this.module = this.call("cuModuleLoadData", || unsafe {
            result::module::load_data(image.as_ptr().cast())
        })?;
        Ok(this)
    }

    /// Makes a driver call with this context current.
    pub fn call<T>(
        &self,
        name: &str,
        call: impl FnOnce() -> std::result::Result<T, DriverError>,
    ) -> Result<T> {
        // SAFETY: the context is retained for as long as `self` lives.
        checked("cuCtxSetCurrent", unsafe { result::ctx::set_current(self.context) })?;
        checked(name, call())
    }

    pub fn function(&self, name: &str) -> Result<Function> {
        let name = CString::new(name).expect("a kernel's name holds no NUL");
        // SAFETY: the module is loaded for as long as `self` lives.
        self.call("cuModuleGetFunction", || unsafe {
            result::module::get_function(self.module, name)
        })
        .map(Function)
    }

    /// # Safety
    /// `function` is of this context, and each argument is as large as the kernel's parameter.
    pub unsafe fn launch(
        &self,
        name: &str,
        function: Function,
        blocks: usize,
        arguments: &mut [Vec<u64>],
    ) -> Result<()> {
        let mut pointers: Vec<*mut c_void> =
            arguments.iter_mut().map(|words| words.as_mut_ptr().cast()).collect();
        let grid = (blocks as u32, 1, 1);
        let block = (BLOCK as u32, 1, 1);
        // SAFETY: by this function's contract. The driver copies the arguments before it returns.
        self.call(name, || unsafe {
            result::launch_kernel(function.0, grid, block, 0, self.stream, &mut pointers)
        })
    }

    /// # Safety
    /// `bytes` bytes are allocated at `address`.
    pub unsafe fn clear(&self, address: u64, bytes: usize) -> Result<()> {
        // SAFETY: by this function's contract.
        self.transfer("cuMemsetD8Async", bytes, || unsafe {
            result::memset_d8_async(address, 0, bytes, self.stream)
        })
    }

    /// # Safety
    /// `bytes` bytes are allocated at both addresses, and do not overlap.
    pub unsafe fn copy(&self, to: u64, from: u64, bytes: usize) -> Result<()> {
        // SAFETY: by this function's contract.
        self.transfer("cuMemcpyDtoDAsync", bytes, || unsafe {
            result::memcpy_dtod_async(to, from, bytes, self.stream)
        })
    }

    /// # Safety
    /// As many bytes are allocated at `address`.
    pub unsafe fn upload(&self, address: u64, bytes: &[u8]) -> Result<()> {
        // SAFETY: by this function's contract. The source is pageable, so the driver has staged it
        // by the time that it returns.
        self.transfer("cuMemcpyHtoDAsync", bytes.len(), || unsafe {
            result::memcpy_htod_async(address, bytes, self.stream)
        })
    }

    /// Waits for all queued work.
    ///
    /// # Safety
    /// As many bytes are allocated at `address`.
    pub unsafe fn download(&self, address: u64, bytes: &mut [u8]) -> Result<()> {
        // SAFETY: by this function's contract. `bytes` stays borrowed until the copy has finished.
        self.call("cuMemcpyDtoHAsync", || unsafe {
            result::memcpy_dtoh_async(bytes, address, self.stream)
        })?;
        self.synchronise()
    }

    pub fn synchronise(&self) -> Result<()> {
        // SAFETY: the stream lives as long as `self`.
        self.call("cuStreamSynchronize", || unsafe { result::stream::synchronize(self.stream) })
    }

    fn transfer(
        &self,
        name: &str,
        bytes: usize,
        call: impl FnOnce() -> std::result::Result<(), DriverError>,
    ) -> Result<()> {
        if bytes == 0 { Ok(()) } else { self.call(name, call) }
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        // Errors are ignored: a context that has failed frees everything when it is released.
        let _ = self.synchronise();
        // SAFETY: each handle is live unless null, and none is used again.
        unsafe {
            let _ = (!self.module.is_null()).then(|| result::module::unload(self.module));
            let _ = (!self.stream.is_null()).then(|| result::stream::destroy(self.stream));
            let _ = result::primary_ctx::release(self.device);
        }
    }
}
