# From the top of the repository: docker build -f deploy/Dockerfile -t cheeger .

FROM rust:1-trixie AS build
WORKDIR /src
COPY . .
RUN cargo install --locked --path . --root /out

FROM debian:trixie-slim
# Mesa drives AMD and Intel cards. NVIDIA's container toolkit mounts its own driver, which needs
# the EGL and X libraries.
RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        ca-certificates libegl1 libvulkan1 libxext6 mesa-vulkan-drivers \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --home-dir /var/lib/cheeger cheeger \
    && install -d -o cheeger -g cheeger -m 700 /var/lib/cheeger
COPY --from=build /out/bin/cheeger /usr/local/bin/cheeger
COPY deploy/cheeger.toml /etc/cheeger/cheeger.toml
ENV CHEEGER_CONFIG=/etc/cheeger/cheeger.toml NVIDIA_DRIVER_CAPABILITIES=compute,graphics,utility
USER cheeger
VOLUME /var/lib/cheeger
EXPOSE 50051
ENTRYPOINT ["cheeger"]
CMD ["serve"]
