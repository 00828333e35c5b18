//! Who may do what.

use std::sync::Arc;

use serde::Deserialize;
use subtle::ConstantTimeEq;
use tonic::Status;
use tonic::metadata::MetadataMap;

const LEAST_SECRET_BYTES: usize = 16;

#[derive(Clone, Copy, Deserialize, PartialEq, PartialOrd)]
#[serde(rename_all = "kebab-case")]
pub enum Access {
    ReadOnly,
    ReadWrite,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Token {
    pub name: String,
    secret: String,
    access: Access,
    /// `None` for all.
    graphs: Option<Vec<String>>,
}

/// The tokens that a sidecar accepts. By default it asks for none.
#[derive(Default)]
pub struct Tokens(Vec<Arc<Token>>);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    token: Vec<Token>,
}

impl Tokens {
    /// From the text of a TOML file. No error quotes a secret.
    pub fn parse(text: &str) -> Result<Self, String> {
        let File { token: tokens } = toml::from_str(text).map_err(|cause| {
            let line = text[..cause.span().unwrap_or_default().start].matches('\n').count() + 1;
            format!("line {line}: each [[token]] has a name, a secret, an access of \"read-only\" or \"read-write\", and perhaps a list of graphs")
        })?;
        for (at, token) in tokens.iter().enumerate() {
            if token.secret.len() < LEAST_SECRET_BYTES
                || !token.secret.bytes().all(|byte| byte.is_ascii_graphic())
            {
                return Err(format!(
                    "the secret of {:?} needs {LEAST_SECRET_BYTES} or more printable ASCII characters, and no space",
                    token.name
                ));
            } else if tokens[..at]
                .iter()
                .any(|earlier| earlier.name == token.name || earlier.secret == token.secret)
            {
                return Err(format!(
                    "{:?} has the name or the secret of an earlier token",
                    token.name
                ));
            } else if let Some(cause) = token
                .graphs
                .iter()
                .flatten()
                .find_map(|graph| outrigger_engine::check_name(graph).err())
            {
                return Err(format!("{:?}: {cause}; leave graphs out to allow all", token.name));
            }
        }
        if tokens.is_empty() {
            Err("it has no token".into())
        } else {
            Ok(Self(tokens.into_iter().map(Arc::new).collect()))
        }
    }

    pub(crate) fn grant(&self, headers: &MetadataMap) -> Result<Arc<Token>, Status> {
        if self.0.is_empty() {
            return Ok(Arc::new(Token {
                name: String::new(),
                secret: String::new(),
                access: Access::ReadWrite,
                graphs: None,
            }));
        }
        let header =
            headers.get("authorization").and_then(|header| header.to_str().ok()?.split_once(' '));
        let Some((_, secret)) = header.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
        else {
            return Err(Status::unauthenticated("send the header 'authorization: Bearer <token>'"));
        };
        let found =
            self.0.iter().find(|token| token.secret.as_bytes().ct_eq(secret.as_bytes()).into());
        found.cloned().ok_or_else(|| Status::unauthenticated("the token is not known"))
    }
}

impl Token {
    pub fn allows(&self, access: Access, graph: &str) -> bool {
        self.access >= access
            && self.graphs.as_ref().is_none_or(|graphs| graphs.iter().any(|own| own == graph))
    }

    /// Says nothing of whether the graph exists.
    pub fn check(&self, access: Access, graph: &str) -> Result<(), Status> {
        let verb = if access == Access::ReadOnly { "read" } else { "write" };
        if self.allows(access, graph) {
            Ok(())
        } else {
            Err(Status::permission_denied(format!("the token may not {verb} this graph")))
        }
    }
}
