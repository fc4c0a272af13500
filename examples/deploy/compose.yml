# Not run in CI. In this folder:
#   printf 'POSTGRES_PASSWORD=%s\nALLOT_MASTER_KEY=%s\n' "$(openssl rand -hex 16)" "$(openssl rand -hex 32)" >.env
#   docker compose up --detach
#   docker compose run --rm allot bootstrap
# Keep .env: the database is no use without its master key.

services:
  allot:
    build: {context: ../.., dockerfile: examples/deploy/Dockerfile}
    environment:
      ALLOT_DATABASE_URL: postgres://allot:${POSTGRES_PASSWORD:?see the top of compose.yml}@db/allot
      ALLOT_MASTER_KEY: ${ALLOT_MASTER_KEY:?see the top of compose.yml}
      ALLOT_PUBLIC_URL: ${ALLOT_PUBLIC_URL:-http://localhost:8080}
      ALLOT_SPOOL_DIR: /data/spool
    # To serve other machines, put a proxy with TLS in front.
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["allot:/data"]
    depends_on:
      db: {condition: service_healthy}
    stop_grace_period: 30s
    restart: unless-stopped

  db:
    image: postgres:17
    environment:
      POSTGRES_USER: allot
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes: ["db:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, allot]
      interval: 5s
      retries: 12
    restart: unless-stopped

volumes:
  allot:
  db:
