//! The engine in this process. Work runs on the thread that calls.

use std::sync::{Arc, Mutex};

use bytes::Bytes;
use outrigger_engine::{Cancel, Cursor, Engine, Error, Load, Result, lock};
use outrigger_proto::{LoadRequest, Query, Usage};
use prost::Message;

use crate::{Call, Deployment};

struct LocalCall {
    cancel: Cancel,
    state: Mutex<State>,
}

enum State {
    Load(Box<Load>),
    NewQuery(Engine, Bytes),
    Query(Cursor),
}

impl Deployment for Engine {
    fn load(&self) -> Arc<dyn Call> {
        let cancel = Cancel::default();
        Arc::new(LocalCall {
            state: Mutex::new(State::Load(Engine::load(self, cancel.clone()).into())),
            cancel,
        })
    }

    fn query(&self, query: Bytes) -> Arc<dyn Call> {
        Arc::new(LocalCall {
            state: Mutex::new(State::NewQuery(self.clone(), query)),
            cancel: Cancel::default(),
        })
    }

    fn usage(&self) -> Result<Usage> {
        Ok(Engine::usage(self))
    }
}

impl Call for LocalCall {
    fn send(&self, message: Bytes) -> Result<()> {
        match &mut *lock(&self.state) {
            State::Load(load) => load.send(LoadRequest::decode(message).map_err(Error::invalid)?),
            _ => Err(Error::invalid("a query takes no more messages")),
        }
    }

    fn receive(&self) -> Result<Bytes> {
        let mut state = lock(&self.state);
        let message = loop {
            match &mut *state {
                State::Load(load) => break load.receive().map(|reply| reply.encode_to_vec()),
                State::Query(cursor) => {
                    break cursor.next_batch()?.map(|batch| batch.encode_to_vec());
                }
                State::NewQuery(engine, query) => {
                    let query = Query::decode(query.clone()).map_err(Error::invalid)?;
                    *state = State::Query(Engine::query(engine, query, self.cancel.clone())?);
                }
            }
        };
        message.map(Bytes::from).ok_or_else(|| Error::invalid("no message is due"))
    }

    fn cancel(&self) {
        self.cancel.cancel();
    }
}
