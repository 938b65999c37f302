# From the top of the repository: docker build --file deploy/Dockerfile --tag tocsin .
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -ldflags '-s -w' -o /tocsin ./cmd/tocsin

FROM debian:bookworm-slim
RUN apt-get update \
 && apt-get install --yes --no-install-recommends ca-certificates curl espeak-ng \
 && rm -rf /var/lib/apt/lists/* \
 && install -d -m 700 -o 10001 -g 10001 /var/lib/tocsin /etc/tocsin
COPY --from=build /tocsin /usr/bin/tocsin
USER 10001:10001
ENV HOME=/var/lib/tocsin TOCSIN_DATA=/var/lib/tocsin TOCSIN_LISTEN=0.0.0.0:8470
EXPOSE 8470
HEALTHCHECK --interval=10s --timeout=5s CMD ["curl", "--fail", "--silent", "http://127.0.0.1:8470/readyz"]
ENTRYPOINT ["tocsin"]
CMD ["serve", "--json"]
