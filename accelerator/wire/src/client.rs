use arrow_flight::flight_service_client::FlightServiceClient;
use outrigger_engine::{Error, Result};
use tonic::metadata::AsciiMetadataValue;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};
use tonic::{Request, Status};

/// Sends its token with every call.
pub type Client = FlightServiceClient<InterceptedService<Channel, Bearer>>;

/// The header of a token, if there is one.
#[derive(Clone)]
pub struct Bearer(Option<AsciiMetadataValue>);

impl Interceptor for Bearer {
    fn call(&mut self, mut request: Request<()>) -> std::result::Result<Request<()>, Status> {
        if let Some(header) = &self.0 {
            request.metadata_mut().insert("authorization", header.clone());
        }
        Ok(request)
    }
}

/// How to reach a sidecar.
pub struct Address<'a> {
    /// `grpc://host:port` or `grpc+tls://host:port`.
    pub endpoint: &'a str,
    /// The PEM file of the authority to trust, or empty for the system's.
    pub tls_ca: &'a str,
    /// Empty for none.
    pub token: &'a str,
}

impl Address<'_> {
    /// Connects at the first call, and again after any failure. Needs a Tokio runtime.
    pub fn client(&self, tune: impl FnOnce(Endpoint) -> Endpoint) -> Result<Client> {
        let bad = |cause: &dyn std::fmt::Display| {
            Error::Invalid(format!("cannot use the endpoint {}: {cause}", self.endpoint))
        };
        let (is_encrypted, uri) = match self.endpoint.split_once("://") {
            Some(("grpc" | "grpc+tcp", rest)) => (false, format!("http://{rest}")),
            Some(("grpc+tls", rest)) => (true, format!("https://{rest}")),
            _ => return Err(bad(&"it must start with grpc:// or grpc+tls://")),
        };
        let mut endpoint = Endpoint::from_shared(uri).map_err(|cause| bad(&cause))?;
        if is_encrypted {
            let tls = match self.tls_ca {
                "" => ClientTlsConfig::new().with_native_roots(),
                file => ClientTlsConfig::new().ca_certificate(Certificate::from_pem(
                    std::fs::read(file).map_err(|cause| bad(&format_args!("{file}: {cause}")))?,
                )),
            };
            endpoint = endpoint.tls_config(tls).map_err(|cause| bad(&format_args!("{cause:?}")))?;
        } else if !self.tls_ca.is_empty() {
            return Err(bad(
                &"a certificate authority is given, but the endpoint is not grpc+tls://",
            ));
        }
        let header = (!self.token.is_empty())
            .then(|| AsciiMetadataValue::try_from(format!("Bearer {}", self.token)));
        let mut header =
            header.transpose().map_err(|_| bad(&"the token is not printable ASCII"))?;
        header.iter_mut().for_each(|header| header.set_sensitive(true));
        let endpoint = endpoint
            .initial_stream_window_size(crate::STREAM_WINDOW)
            .initial_connection_window_size(crate::CONNECTION_WINDOW);
        Ok(FlightServiceClient::with_interceptor(tune(endpoint).connect_lazy(), Bearer(header)))
    }
}
