# From the top of the repository: docker build -f deploy/Dockerfile -t net119 .

FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo install --locked --path crates/net119 --root /built

FROM debian:bookworm-slim
COPY --from=build /built/bin/ /usr/local/bin/
# Docker gives no capability to an account other than root, so the three files carry the one for port 443.
# A new volume takes its owner and mode from the folder in the image.
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates curl libcap2-bin \
    && rm -rf /var/lib/apt/lists/* \
    && setcap cap_net_bind_service=+ep /usr/local/bin/net119-caller \
    && setcap cap_net_bind_service=+ep /usr/local/bin/net119-callee \
    && setcap cap_net_bind_service=+ep /usr/local/bin/net119-gateway \
    && useradd --uid 11900 --user-group --home-dir /var/lib/net119 --shell /usr/sbin/nologin net119 \
    && install -d -o net119 -g net119 -m 700 /etc/net119 /var/lib/net119 /var/backups/net119
USER net119
WORKDIR /var/lib/net119
CMD ["net119", "--help"]
