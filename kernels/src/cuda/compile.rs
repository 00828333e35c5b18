//! Compiles the kernels with NVRTC, for the device that is there.

use std::ffi::{CStr, CString};

use cudarc::nvrtc::result::{self, NvrtcError};
use cudarc::nvrtc::sys;

use crate::{Error, Result};

/// The oldest NVRTC whose interface the bindings match.
const OLDEST_VERSION: u32 = 12;

/// One translation unit, in the order that the stand-in driver also includes them.
const SOURCES: [&str; 11] = [
    include_str!("../../cuda/common.cuh"),
    include_str!("../../cuda/copy.cu"),
    include_str!("../../cuda/filter.cu"),
    include_str!("../../cuda/group.cu"),
    include_str!("../../cuda/hop.cu"),
    include_str!("../../cuda/pair.cu"),
    include_str!("../../cuda/reduce.cu"),
    include_str!("../../cuda/scan.cu"),
    include_str!("../../cuda/score.cu"),
    include_str!("../../cuda/sort.cu"),
    include_str!("../../cuda/vector.cu"),
];

/// The name of every kernel.
pub fn kernel_names() -> impl Iterator<Item = &'static str> {
    SOURCES
        .iter()
        .flat_map(|source| source.lines())
        .filter_map(|line| line.strip_prefix("KERNEL ")?.split('(').next())
}

/// The kernels, ready to load.
pub struct Compiled {
    /// A CUBIN, or PTX with a closing NUL.
    pub image: Vec<u8>,
    /// What the assembler says of each kernel's registers and spills.
    pub log: String,
}

/// NVRTC's major and minor version, or what is wrong with it.
pub fn nvrtc_version() -> Result<(u32, u32)> {
    // SAFETY: this only tries to load NVIDIA's library.
    if !unsafe { sys::is_culib_present() } {
        return Err(Error::Device(format!(
            "NVRTC (libnvrtc.so.{OLDEST_VERSION}) is not on the library path"
        )));
    }
    let mut major = 0;
    let mut minor = 0;
    // SAFETY: the library is there, and both pointers are to live integers.
    unsafe { sys::nvrtcVersion(&mut major, &mut minor) }.result().map_err(failed)?;
    if (major as u32) < OLDEST_VERSION {
        return Err(Error::Device(format!(
            "NVRTC is version {major}.{minor}, and {OLDEST_VERSION}.0 or later is needed"
        )));
    }
    Ok((major as u32, minor as u32))
}

/// Compiles for a compute capability such as 80. For one that this NVRTC does not know, it makes PTX
/// for the nearest below, which the driver finishes.
pub fn compile(capability: u32) -> Result<Compiled> {
    let version = nvrtc_version()?;
    let known = known_capabilities()?.into_iter().filter(|&known| known <= capability).max();
    let target = known.ok_or_else(|| {
        Error::Device(format!("NVRTC cannot compile for compute capability {capability}"))
    })?;
    let is_exact = target == capability;
    let architecture =
        format!("--gpu-architecture={}_{target}", if is_exact { "sm" } else { "compute" });
    // No fused multiply-add, so that a product is rounded as on the CPU.
    let mut options =
        vec![architecture.as_str(), "--std=c++17", "--fmad=false", "--ptxas-options=--verbose"];
    if version >= (12, 9) {
        // Its cache goes through the driver's private tables and the user's home folder.
        options.push("--no-cache");
    }

    let source = CString::new(SOURCES.concat()).expect("the sources hold no NUL");
    let program = Program(result::create_program(&source, Some(c"outrigger.cu")).map_err(failed)?);
    // SAFETY: the program is live until it drops, and `source` outlives it.
    let compiled = unsafe { result::compile_program(program.0, &options) };
    // SAFETY: the program is live. It has a log whether or not it compiled.
    let log = unsafe { result::get_program_log(program.0) }.map_err(failed)?;
    let log = CStr::from_bytes_until_nul(bytemuck::cast_slice(&log)).unwrap_or_default();
    let log = log.to_string_lossy().into_owned();
    compiled.map_err(|cause| Error::Device(format!("NVRTC failed with {:?}: {log}", cause.0)))?;
    let image = if is_exact { program.cubin() } else { program.ptx() };
    Ok(Compiled { image: image.map_err(failed)?, log })
}

fn known_capabilities() -> Result<Vec<u32>> {
    let mut count = 0;
    // SAFETY: the pointer is to a live integer.
    unsafe { sys::nvrtcGetNumSupportedArchs(&mut count) }.result().map_err(failed)?;
    let mut capabilities = vec![0u32; count as usize];
    // SAFETY: there is room for as many integers as NVRTC said.
    unsafe { sys::nvrtcGetSupportedArchs(capabilities.as_mut_ptr().cast()) }
        .result()
        .map_err(failed)?;
    Ok(capabilities)
}

struct Program(sys::nvrtcProgram);

impl Program {
    fn cubin(&self) -> std::result::Result<Vec<u8>, NvrtcError> {
        let mut len = 0;
        // SAFETY: the program is live and compiled.
        unsafe { sys::nvrtcGetCUBINSize(self.0, &mut len) }.result()?;
        let mut image = vec![0u8; len];
        // SAFETY: there is room for as many bytes as NVRTC said.
        unsafe { sys::nvrtcGetCUBIN(self.0, image.as_mut_ptr().cast()) }.result()?;
        Ok(image)
    }

    fn ptx(&self) -> std::result::Result<Vec<u8>, NvrtcError> {
        // SAFETY: the program is live and compiled.
        Ok(bytemuck::cast_vec(unsafe { result::get_ptx(self.0) }?))
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        // SAFETY: the program is live, and is not used again. There is nothing to do on failure.
        let _ = unsafe { result::destroy_program(self.0) };
    }
}

fn failed(cause: NvrtcError) -> Error {
    Error::Device(format!("NVRTC failed with {:?}", cause.0))
}
