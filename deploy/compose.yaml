# The three servers on one Linux host. docs/deployment.md has the commands.

x-common: &common
  image: net119
  # The servers reach each other on 127.0.0.1 and check source addresses, and a published port would
  # bypass the input chain of nftables.conf.
  network_mode: host
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  ulimits:
    nofile: 65536
    # A core dump would hold personal data.
    core: 0

x-server: &server
  <<: *common
  restart: unless-stopped
  # A server takes up to 12 s to stop.
  stop_grace_period: 20s
  logging:
    driver: local
    options: { max-size: 20m, max-file: "10" }

services:
  relay:
    <<: *server
    command: [net119-relay, --config, /etc/net119/relay.toml]
    volumes: ["config:/etc/net119:ro", "data:/var/lib/net119"]
    healthcheck:
      test: [CMD, curl, -fsS, "http://127.0.0.1:9119/healthz"]

  caller:
    <<: *server
    command: [net119-caller, --config, /etc/net119/caller.toml]
    cap_add: [NET_BIND_SERVICE]
    volumes: ["config:/etc/net119:ro", "data:/var/lib/net119"]
    healthcheck:
      test: [CMD, curl, -fsS, "http://127.0.0.1:9120/healthz"]

  callee:
    <<: *server
    command: [net119-callee, --config, /etc/net119/callee.toml]
    cap_add: [NET_BIND_SERVICE]
    volumes: ["config:/etc/net119:ro", "data:/var/lib/net119"]
    healthcheck:
      test: [CMD, curl, -fsS, "http://127.0.0.1:9121/healthz"]

  # The operator's command. Its profile keeps `up` from starting it.
  net119:
    <<: *common
    profiles: [tools]
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    entrypoint: [net119]
    volumes: ["config:/etc/net119", "data:/var/lib/net119", "backups:/var/backups/net119"]

# Fixed names, since the default would be after this file's folder.
volumes:
  config: { name: net119-config }
  data: { name: net119-data }
  backups: { name: net119-backups }
