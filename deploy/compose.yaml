# docker compose run --rm cheeger token add NAME
# docker compose up -d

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
    ports:
      - "50051:50051"
      - "127.0.0.1:9464:9464"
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

volumes:
  data:
