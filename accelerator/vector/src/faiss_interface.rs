// What the FAISS library exports. Both sides include this file; a change needs a new symbol name.

/// Null, or a message that lasts until the thread's next call.
type Failure = *const c_char;

#[repr(C)]
struct Interface {
    /// From a factory string, a dimension, and whether to go by the inner product.
    create: unsafe extern "C" fn(*const c_char, u32, bool, *mut *mut c_void) -> Failure,
    /// These two take a matrix, and the number of its components.
    train: unsafe extern "C" fn(*mut c_void, *const f32, usize) -> Failure,
    add: unsafe extern "C" fn(*mut c_void, *const f32, usize) -> Failure,
    /// Sets a parameter, by its name, for later searches.
    set: unsafe extern "C" fn(*mut c_void, *const c_char, usize) -> Failure,
    /// Takes one query, and room for so many entries.
    search: unsafe extern "C" fn(*mut c_void, *const f32, *mut i64, usize) -> Failure,
    free: unsafe extern "C" fn(*mut c_void),
}
