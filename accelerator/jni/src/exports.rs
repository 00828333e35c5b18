//! The native methods of `dev.outrigger.internal.engine.Native`, where they are documented.

use std::sync::{Arc, Mutex, Once};

use bytes::Bytes;
use jni::objects::{JByteBuffer, JClass, JThrowable};
use jni::sys::{jint, jlong};
use jni::{Env, EnvUnowned, JValue, Outcome, jni_sig, jni_str};
use outrigger_engine::{Engine, Error, Result, Settings, failure, guard, lock, silence_panics};
use outrigger_gremlin::HostBinder;
use outrigger_proto::{BindRequest, Connect, Device, Protocol};
use prost::Message;

use crate::catalogue::catalogue;
use crate::handles::Handles;
use crate::remote::Sidecar;
use crate::replicas::Replicas;
use crate::{Call, Deployment};

static CONNECTIONS: Handles<Connection> = Handles::new();
static CALLS: Handles<OpenCall> = Handles::new();

/// What the plugin holds for one graph.
struct Connection {
    deployment: Arc<dyn Deployment>,
    binder: HostBinder,
}

struct OpenCall {
    call: Arc<dyn Call>,
    /// A message that did not fit Java's buffer.
    undelivered: Mutex<Option<Bytes>>,
}

/// The one guard of this boundary: an error or a panic becomes an `EngineException`.
fn boundary<T: Default>(mut env: EnvUnowned, work: impl FnOnce(&mut Env) -> Result<T>) -> T {
    let outcome = env.with_env(|env| match guard(|| work(env)) {
        Ok(value) => Ok(value),
        Err(error) => throw(env, &error).map(|()| T::default()),
    });
    match outcome.into_outcome() {
        Outcome::Ok(value) => value,
        // An exception is pending: ours, or the one that kept ours from being made.
        Outcome::Err(_) | Outcome::Panic(_) => T::default(),
    }
}

fn throw(env: &mut Env, error: &Error) -> jni::errors::Result<()> {
    let message = env.new_string(error.to_string())?;
    let arguments = [JValue::Int(failure(error) as i32), JValue::Object(&message)];
    let class = jni_str!("dev/outrigger/internal/engine/EngineException");
    let exception = env.new_object(class, jni_sig!("(ILjava/lang/String;)V"), &arguments)?;
    let exception = env.cast_local::<JThrowable>(exception)?;
    env.throw(exception)
}

/// Lends `access` the memory of a direct buffer.
fn with_buffer<T>(
    env: &Env,
    buffer: &JByteBuffer,
    access: impl FnOnce(&mut [u8]) -> T,
) -> Result<T> {
    let address = env.get_direct_buffer_address(buffer).map_err(Error::invalid)?;
    let capacity = env.get_direct_buffer_capacity(buffer).map_err(Error::invalid)?;
    // SAFETY: the JVM vouches for `capacity` initialised bytes at `address`, which is not null, and
    // the reference in `buffer` keeps them alive. Each Java thread has a buffer of its own, and
    // this one is inside the native call, so nothing else touches it.
    Ok(access(unsafe { std::slice::from_raw_parts_mut(address, capacity) }))
}

fn read(env: &Env, buffer: &JByteBuffer, len: jint) -> Result<Bytes> {
    let copy =
        with_buffer(env, buffer, |bytes| bytes.get(..len as usize).map(Bytes::copy_from_slice))?;
    copy.ok_or_else(|| Error::invalid("a message is longer than its buffer"))
}

/// The length of `message`, negated if it does not fit.
fn write(env: &Env, buffer: &JByteBuffer, message: &[u8]) -> Result<jint> {
    let len = jint::try_from(message.len()).map_err(Error::invalid)?;
    let copied = with_buffer(env, buffer, |bytes| {
        bytes.get_mut(..message.len()).map(|bytes| bytes.copy_from_slice(message))
    })?;
    Ok(if copied.is_some() { len } else { -len })
}

fn connection(handle: jlong) -> Result<Arc<Connection>> {
    CONNECTIONS.get(handle).ok_or_else(|| Error::Unavailable("the engine is closed".into()))
}

fn open(call: Arc<dyn Call>) -> jlong {
    CALLS.insert(Arc::new(OpenCall { call, undelivered: Mutex::new(None) }))
}

// SAFETY: here and below, the names are unique to this library by their Java package.
#[unsafe(no_mangle)]
extern "system" fn Java_dev_outrigger_internal_engine_Native_protocol(
    _: EnvUnowned,
    _: JClass,
) -> jint {
    Protocol::Current as jint
}

#[unsafe(no_mangle)]
extern "system" fn Java_dev_outrigger_internal_engine_Native_connect(
    env: EnvUnowned,
    _: JClass,
    buffer: JByteBuffer,
    len: jint,
) -> jlong {
    static HOOK: Once = Once::new();
    boundary(env, |env| {
        HOOK.call_once(silence_panics);
        let Connect { endpoint, memory, threads, cuda, tls_ca, token } =
            Connect::decode(read(env, &buffer, len)?).map_err(Error::invalid)?;
        let given = |number: u64| (number > 0).then_some(number as usize);
        let settings = Settings {
            memory: given(memory),
            memory_setting: "outrigger.memory",
            threads: given(threads.into()),
            device: Device::Auto,
            cuda: cuda.unwrap_or_default(),
        };
        let sidecar = |endpoint| {
            Sidecar::new(&outrigger_wire::Address { endpoint, tls_ca: &tls_ca, token: &token })
        };
        let deployment: Arc<dyn Deployment> = match endpoint.as_str() {
            "" => Arc::new(Engine::new(&settings)?),
            several if several.contains(',') => {
                Arc::new(Replicas::new(several.split(',').map(sidecar).collect::<Result<_>>()?)?)
            }
            endpoint => Arc::new(sidecar(endpoint)?),
        };
        Ok(CONNECTIONS.insert(Arc::new(Connection { deployment, binder: HostBinder::default() })))
    })
}

#[unsafe(no_mangle)]
extern "system" fn Java_dev_outrigger_internal_engine_Native_disconnect(
    env: EnvUnowned,
    _: JClass,
    engine: jlong,
) {
    boundary(env, |_| {
        CONNECTIONS.remove(engine);
        Ok(())
    });
}

#[unsafe(no_mangle)]
extern "system" fn Java_dev_outrigger_internal_engine_Native_usage(
    env: EnvUnowned,
    _: JClass,
    engine: jlong,
    buffer: JByteBuffer,
) -> jint {
    boundary(env, |env| {
        write(env, &buffer, &connection(engine)?.deployment.usage()?.encode_to_vec())
    })
}

#[unsafe(no_mangle)]
extern "system" fn Java_dev_outrigger_internal_engine_Native_catalogue(
    env: EnvUnowned,
    _: JClass,
    buffer: JByteBuffer,
) -> jint {
    boundary(env, |env| write(env, &buffer, &catalogue().encode_to_vec()))
}

#[unsafe(no_mangle)]
extern "system" fn Java_dev_outrigger_internal_engine_Native_bind(
    env: EnvUnowned,
    _: JClass,
    engine: jlong,
    buffer: JByteBuffer,
    len: jint,
) -> jint {
    boundary(env, |env| {
        let request = BindRequest::decode(read(env, &buffer, len)?).map_err(Error::invalid)?;
        write(env, &buffer, &connection(engine)?.binder.bind(request)?.encode_to_vec())
    })
}

#[unsafe(no_mangle)]
extern "system" fn Java_dev_outrigger_internal_engine_Native_openLoad(
    env: EnvUnowned,
    _: JClass,
    engine: jlong,
) -> jlong {
    boundary(env, |_| Ok(open(connection(engine)?.deployment.load())))
}

#[unsafe(no_mangle)]
extern "system" fn Java_dev_outrigger_internal_engine_Native_openQuery(
    env: EnvUnowned,
    _: JClass,
    engine: jlong,
    buffer: JByteBuffer,
    len: jint,
) -> jlong {
    boundary(env, |env| Ok(open(connection(engine)?.deployment.query(read(env, &buffer, len)?))))
}

#[unsafe(no_mangle)]
extern "system" fn Java_dev_outrigger_internal_engine_Native_send(
    env: EnvUnowned,
    _: JClass,
    call: jlong,
    buffer: JByteBuffer,
    len: jint,
) {
    boundary(env, |env| {
        CALLS.get(call).ok_or(Error::Cancelled)?.call.send(read(env, &buffer, len)?)
    });
}

#[unsafe(no_mangle)]
extern "system" fn Java_dev_outrigger_internal_engine_Native_receive(
    env: EnvUnowned,
    _: JClass,
    call: jlong,
    buffer: JByteBuffer,
) -> jint {
    boundary(env, |env| {
        let open = CALLS.get(call).ok_or(Error::Cancelled)?;
        let undelivered = lock(&open.undelivered).take();
        let message = undelivered.map_or_else(|| open.call.receive(), Ok)?;
        let len = write(env, &buffer, &message)?;
        *lock(&open.undelivered) = (len < 0).then_some(message);
        Ok(len)
    })
}

#[unsafe(no_mangle)]
extern "system" fn Java_dev_outrigger_internal_engine_Native_close(
    env: EnvUnowned,
    _: JClass,
    call: jlong,
) {
    boundary(env, |_| {
        CALLS.remove(call).inspect(|open| open.call.cancel());
        Ok(())
    });
}
