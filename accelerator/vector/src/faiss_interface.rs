// What the FAISS library exports. Both sides include this file; a change needs a new symbol name.

/// Null, or a message that lasts until the thread's next call.
type Failure = *const c_char;

/// Every function but `create` takes an index that `create` gave and `free` has not taken. Searches
/// may overlap each other; any other call needs the index to itself.
#[repr(C)]
struct Interface {
    /// Takes a factory string, a dimension, whether the metric is the inner product, and a place for
    /// the new index.
    create: unsafe extern "C" fn(*const c_char, u32, bool, *mut *mut c_void) -> Failure,
    /// Takes a matrix of sample vectors, and the number of floats in it.
    train: unsafe extern "C" fn(*mut c_void, *const f32, usize) -> Failure,
    /// Takes a matrix of vectors to append, and the number of floats in it.
    add: unsafe extern "C" fn(*mut c_void, *const f32, usize) -> Failure,
    /// Sets a parameter, by its name, for later searches.
    set: unsafe extern "C" fn(*mut c_void, *const c_char, usize) -> Failure,
    /// Takes one query of the index's dimension, an array for the nearest entries, and its length.
    search: unsafe extern "C" fn(*mut c_void, *const f32, *mut i64, usize) -> Failure,
    free: unsafe extern "C" fn(*mut c_void),
}
