# An example that has not been run. From the root of the checkout:
#   docker build --file deploy/Dockerfile --tag outrigger .
FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
# This build has no FAISS, and so no vector indexes; see docs/vectors.md.
RUN cargo build --locked --release --package outrigger-server

FROM debian:bookworm-slim
COPY --from=build /source/target/release/outrigger /usr/local/bin/
COPY LICENSE NOTICE /usr/local/share/doc/outrigger/
RUN install --directory --owner 10001 /data
USER 10001
ENTRYPOINT ["outrigger"]
CMD ["serve"]
