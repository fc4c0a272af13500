# Not run in CI. From the repository's root:
#   docker build -f examples/deploy/Dockerfile -t allot .

FROM node:22-slim AS console
WORKDIR /console
COPY controlplane/console/package*.json ./
RUN npm ci --ignore-scripts
COPY controlplane/console ./
RUN npm run build

FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
COPY --from=console /console/bundle/app controlplane/console/bundle/app
RUN CGO_ENABLED=0 go build -trimpath -ldflags="-s -w" -o /allot ./cmd/allot && mkdir /data

FROM gcr.io/distroless/static-debian12:nonroot
COPY --from=build /allot /usr/local/bin/allot
COPY --from=build --chown=nonroot /data /data
ENV ALLOT_LISTEN=:8080 ALLOT_LOG_FORMAT=json ALLOT_STORAGE_URL=/data/storage
EXPOSE 8080
ENTRYPOINT ["allot"]
CMD ["server"]
