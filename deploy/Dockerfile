# From source, in the repository's root:
#   docker build -f deploy/Dockerfile -t umlauf .
# From a binary that you have, with no image to pull (`make image` does this):
#   deploy/stage target/release/umlauf target/image
#   docker build -f deploy/Dockerfile --target prebuilt -t umlauf target/image
#
# BUILDER is a Debian image with Rust. BASE may be an image of your own, and needs nothing in it.
ARG BUILDER=rust:1-bookworm
ARG BASE=scratch

FROM ${BASE} AS base
USER 65532:65532
WORKDIR /work
ENTRYPOINT ["/usr/local/bin/umlauf"]
CMD ["--help"]

FROM base AS prebuilt
COPY . /

FROM ${BUILDER} AS build
WORKDIR /source
COPY . .
RUN scripts/setup build && cargo build --release --locked && deploy/stage target/release/umlauf /image

FROM base
COPY --from=build /image /
