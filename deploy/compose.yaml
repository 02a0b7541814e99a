# docker compose run --rm cheeger token add NAME
# docker compose up -d
# With workers: CHEEGER_NATS=nats://nats:4222 docker compose --profile cluster up -d

name: cheeger

services:
  cheeger:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    image: cheeger
    restart: unless-stopped
    stop_grace_period: 20s
    environment:
      CHEEGER_METRICS_LISTEN: 0.0.0.0:9464
      # Passed on only if it is set, so that `nats` in cheeger.toml counts otherwise.
      CHEEGER_NATS:
    ports:
      - "50051:50051"
      - "127.0.0.1:9464:9464"
      # The page, with web_listen = "0.0.0.0:8080" in cheeger.toml:
      # - "8080:8080"
    volumes:
      - data:/var/lib/cheeger
      - ./cheeger.toml:/etc/cheeger/cheeger.toml:ro
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    # An AMD or Intel GPU, with the number that `getent group render` gives on the host:
    # devices: [/dev/dri]
    # group_add: ["992"]
    # An NVIDIA GPU, with the container toolkit installed:
    # gpus: all

  # It takes no password, so publish its port only after configuring one, and TLS.
  nats:
    profiles: [cluster]
    image: nats:2
    command: [--jetstream, --store_dir, /data]
    restart: unless-stopped
    volumes:
      - nats:/data

  worker:
    profiles: [cluster]
    image: cheeger
    pull_policy: never
    depends_on: [cheeger, nats]
    command: [worker]
    restart: unless-stopped
    environment:
      CHEEGER_NATS: ${CHEEGER_NATS:-nats://nats:4222}
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

volumes:
  data:
  nats:
