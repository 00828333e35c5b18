//! Bearer tokens: which graphs each may read or write, and its quotas of memory and of calls. Secrets are
//! compared in constant time, and no message quotes one.

use std::sync::Arc;

use outrigger_engine::{Engine, check_name, parse_size};
use outrigger_kernels::Budget;
use serde::Deserialize;
use subtle::ConstantTimeEq;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::Status;
use tonic::codegen::http::HeaderMap;

const LEAST_SECRET_BYTES: usize = 16;

#[derive(Clone, Copy, Deserialize, PartialEq, PartialOrd)]
#[serde(rename_all = "kebab-case")]
pub enum Access {
    ReadOnly,
    ReadWrite,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    token: Vec<Entry>,
}

/// One `[[token]]` of the file.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    name: String,
    secret: String,
    access: Access,
    graphs: Option<Vec<String>>,
    memory: Option<String>,
    calls: Option<u32>,
}

pub struct Token {
    pub name: String,
    /// All of this token's work goes through it, and so is charged to its quota.
    pub engine: Engine,
    secret: String,
    access: Access,
    /// `None` for all.
    graphs: Option<Vec<String>>,
    has_memory_quota: bool,
    /// A permit for each further call that it may open.
    calls: Arc<Semaphore>,
}

/// The tokens that a sidecar accepts.
pub struct Tokens {
    known: Vec<Arc<Token>>,
    /// What every caller gets, if none is asked for.
    anonymous: Option<Arc<Token>>,
}

impl Tokens {
    /// Lets everyone do everything.
    pub fn none(engine: &Engine) -> Self {
        Self { known: Vec::new(), anonymous: Some(Token::unlimited(engine).into()) }
    }

    /// From the text of a TOML file. No error quotes a secret.
    pub fn parse(text: &str, engine: &Engine) -> Result<Self, String> {
        let File { token: entries } = toml::from_str(text).map_err(|cause| {
            let line = text[..cause.span().unwrap_or_default().start].matches('\n').count() + 1;
            format!("line {line}: each [[token]] has a name, a secret, an access of \"read-only\" or \"read-write\", and perhaps a list of graphs, a memory such as \"4g\" and a number of calls")
        })?;
        let mut known: Vec<Arc<Token>> = Vec::new();
        for entry in entries {
            let name = entry.name.clone();
            if known.iter().any(|earlier| earlier.name == name || earlier.secret == entry.secret) {
                return Err(format!("{name:?} has the name or the secret of an earlier token"));
            }
            let token = Token::new(entry, engine).map_err(|cause| format!("{name:?}: {cause}"))?;
            known.push(token.into());
        }
        if known.is_empty() {
            return Err("it has no token".into());
        }
        Ok(Self { known, anonymous: None })
    }

    /// Whether some token has a quota of memory.
    pub fn limit_memory(&self) -> bool {
        self.known.iter().any(|token| token.has_memory_quota)
    }

    /// The token that a request shows.
    pub(crate) fn grant(&self, headers: &HeaderMap) -> Result<Arc<Token>, Status> {
        if let Some(anonymous) = &self.anonymous {
            return Ok(anonymous.clone());
        }
        let header =
            headers.get("authorization").and_then(|header| header.to_str().ok()?.split_once(' '));
        let Some((_, secret)) = header.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
        else {
            return Err(Status::unauthenticated("send the header 'authorization: Bearer <token>'"));
        };
        let found =
            self.known.iter().find(|token| token.secret.as_bytes().ct_eq(secret.as_bytes()).into());
        found.cloned().ok_or_else(|| Status::unauthenticated("the token is not known"))
    }
}

impl Token {
    fn unlimited(engine: &Engine) -> Self {
        Self {
            name: String::new(),
            engine: engine.clone(),
            secret: String::new(),
            access: Access::ReadWrite,
            graphs: None,
            has_memory_quota: false,
            calls: Semaphore::new(Semaphore::MAX_PERMITS).into(),
        }
    }

    fn new(entry: Entry, engine: &Engine) -> Result<Self, String> {
        let Entry { name, secret, access, graphs, memory, calls } = entry;
        if secret.len() < LEAST_SECRET_BYTES || !secret.bytes().all(|byte| byte.is_ascii_graphic())
        {
            return Err(format!(
                "its secret needs {LEAST_SECRET_BYTES} or more printable ASCII characters, and no space"
            ));
        }
        for graph in graphs.iter().flatten() {
            check_name(graph).map_err(|cause| format!("{cause}; leave graphs out to allow all"))?;
        }
        let mut token = Self { name, secret, access, graphs, ..Self::unlimited(engine) };
        if let Some(memory) = memory {
            let bytes = parse_size(&memory).map_err(|cause| format!("memory: {cause}"))?;
            token.engine = engine.with_quota("token's memory", bytes);
            token.has_memory_quota = true;
        }
        match calls {
            Some(0) => return Err("calls must be 1 or more; leave it out for no quota".into()),
            Some(calls) => token.calls = Semaphore::new(calls as usize).into(),
            None => {}
        }
        Ok(token)
    }

    pub fn allows(&self, access: Access, graph: &str) -> bool {
        self.access >= access
            && self
                .graphs
                .as_ref()
                .is_none_or(|graphs| graphs.iter().any(|allowed| allowed == graph))
    }

    /// Refuses what [`allows`](Self::allows) does not, and says nothing of whether the graph exists.
    pub fn check(&self, access: Access, graph: &str) -> Result<(), Status> {
        let verb = if access == Access::ReadOnly { "read" } else { "write" };
        if self.allows(access, graph) {
            Ok(())
        } else {
            Err(Status::permission_denied(format!("the token may not {verb} this graph")))
        }
    }

    pub fn memory_quota(&self) -> Option<&Budget> {
        self.has_memory_quota.then(|| self.engine.budget())
    }

    /// Counts a call against the quota, until the permit is dropped.
    pub fn open_call(&self) -> Result<OwnedSemaphorePermit, Status> {
        let cause = "the token's quota of calls is used up; close some of those that are open";
        // As an engine's error, so that a plugin gives up only this call and not its snapshot.
        let refusal =
            |_| outrigger_wire::status(outrigger_engine::Error::OutOfMemory(cause.into()));
        self.calls.clone().try_acquire_owned().map_err(refusal)
    }
}

#[cfg(test)]
mod tests {
    use tonic::Code;

    use super::*;
    use crate::testing::engine;

    const SECRET: &str = "0123456789abcdef";

    fn entry(name: &str, secret: &str, more: &str) -> String {
        format!("[[token]]\nname = '{name}'\nsecret = '{secret}'\naccess = 'read-only'\n{more}\n")
    }

    fn grant(tokens: &Tokens, header: &str) -> Result<Arc<Token>, Code> {
        let headers =
            HeaderMap::from_iter([("authorization".parse().unwrap(), header.parse().unwrap())]);
        tokens.grant(&headers).map_err(|status| status.code())
    }

    #[test]
    fn a_token_needs_its_whole_secret_and_gives_only_its_rights() {
        let tokens = Tokens::parse(&entry("reader", SECRET, "graphs = ['a']"), &engine()).unwrap();
        for header in
            [SECRET.into(), format!("Basic {SECRET}"), format!("Bearer {}", &SECRET[..15])]
        {
            assert_eq!(grant(&tokens, &header).err(), Some(Code::Unauthenticated), "{header}");
        }
        let token = grant(&tokens, &format!("bearer {SECRET}")).unwrap();
        assert!(token.allows(Access::ReadOnly, "a"));
        assert!(!token.allows(Access::ReadOnly, "b"));
        assert_eq!(token.check(Access::ReadWrite, "a").unwrap_err().code(), Code::PermissionDenied);
    }

    #[test]
    fn a_closed_call_returns_to_the_quota() {
        let tokens = Tokens::parse(&entry("one", SECRET, "calls = 1"), &engine()).unwrap();
        let token = grant(&tokens, &format!("Bearer {SECRET}")).unwrap();
        let first = token.open_call().unwrap();
        assert_eq!(token.open_call().unwrap_err().code(), Code::ResourceExhausted);
        drop(first);
        assert!(token.open_call().is_ok());
    }

    #[test]
    fn a_mistake_in_the_file_is_named_without_the_secret() {
        let engine = engine();
        for (text, cause) in [
            ("token = []".into(), "it has no token"),
            (entry("a", &SECRET[..15], ""), "16 or more printable"),
            (entry("a", SECRET, "") + &entry("b", SECRET, ""), "of an earlier token"),
            (entry("a", SECRET, "calls = 0"), "calls must be 1 or more"),
            (entry("a", SECRET, "memory = 'much'"), "memory: "),
            (entry("a", SECRET, &format!("sceret = '{SECRET}'")), "line 5: "),
        ] {
            let message = Tokens::parse(&text, &engine).err().expect(cause);
            assert!(message.contains(cause) && !message.contains(&SECRET[..15]), "{message}");
        }
    }
}
