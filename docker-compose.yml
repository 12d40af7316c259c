# One server, on SQLite:
#   docker compose up --build
# A server and workers, on PostgreSQL and Redis (set WARMMATCH_API_KEYS and POSTGRES_PASSWORD first):
#   docker compose --profile cluster up --build api worker

name: warmmatch

x-warmmatch: &warmmatch
  build: .
  init: true
  restart: unless-stopped
  # Longer than WARMMATCH_SHUTDOWN_SECONDS, after which running jobs go back to the queue and lose no attempt.
  stop_grace_period: 40s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-cluster: &cluster
  <<: *warmmatch
  profiles: [cluster]
  environment:
    WARMMATCH_API_KEYS: ${WARMMATCH_API_KEYS:-}
    WARMMATCH_DATABASE_URL: postgresql://warmmatch@postgres/warmmatch
    WARMMATCH_BROKER_URL: redis://redis:6379/0
    PGPASSWORD: ${POSTGRES_PASSWORD:-}
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_healthy}

services:
  warmmatch:
    <<: *warmmatch
    # Only this machine can reach the port, so a key is optional. Before you publish it more widely,
    # set WARMMATCH_API_KEYS and remove WARMMATCH_ALLOW_UNAUTHENTICATED.
    ports: ["127.0.0.1:8000:8000"]
    environment:
      WARMMATCH_API_KEYS: ${WARMMATCH_API_KEYS:-}
      WARMMATCH_ALLOW_UNAUTHENTICATED: "true"
    volumes: ["data:/data"]

  api:
    <<: *cluster
    ports: ["127.0.0.1:8001:8000"]
    networks: [default, backend]

  worker:
    <<: *cluster
    command: [worker]
    healthcheck: {disable: true}
    networks: [backend]

  postgres:
    image: postgres:15
    profiles: [cluster]
    restart: unless-stopped
    environment:
      POSTGRES_USER: warmmatch
      # The image will not start with an empty password.
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-}
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=warmmatch]
      interval: 5s
    networks: [backend]
    volumes: ["postgres:/var/lib/postgresql/data"]

  redis:
    image: redis:7
    profiles: [cluster]
    restart: unless-stopped
    # The database is the record of every job, so Redis need save nothing.
    command: [redis-server, --save, ""]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
    networks: [backend]

networks:
  backend: {internal: true}

volumes:
  data:
  postgres:
