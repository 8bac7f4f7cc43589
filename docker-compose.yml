# Needs POSTGRES_PASSWORD and BIDPRICE_ADMIN_KEY in .env; see docs/deployment.md.
name: bidprice

x-bidprice: &bidprice
  build: .
  init: true
  environment: &settings
    BIDPRICE_DATABASE_URL: postgresql://bidprice:${POSTGRES_PASSWORD:?set it in .env}@postgres/bidprice
    BIDPRICE_BROKER_URL: redis://redis:6379/0

x-after-migration: &after-migration
  migrate:
    condition: service_completed_successfully
  redis:
    condition: service_healthy

services:
  api:
    <<: *bidprice
    command: [bidprice, serve, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: *settings
      BIDPRICE_ADMIN_KEY: ${BIDPRICE_ADMIN_KEY:?set it in .env}
    stop_grace_period: 20s
    ports:
      - 127.0.0.1:8000:8000
    depends_on: *after-migration
    restart: unless-stopped

  worker:
    <<: *bidprice
    command: [bidprice, worker, --concurrency, "1"]
    deploy:
      replicas: 2
    depends_on: *after-migration
    # The image's check is for the API. A worker that hangs loses its tasks to the others.
    healthcheck:
      disable: true
    stop_grace_period: 1m
    restart: unless-stopped

  migrate:
    <<: *bidprice
    command: [bidprice, migrate]
    depends_on:
      postgres:
        condition: service_healthy
    healthcheck:
      disable: true

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: bidprice
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the server that initialises a new volume listens only on its socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, bidprice]
      interval: 2s
      retries: 30
    restart: unless-stopped

  redis:
    image: redis:7
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s
      retries: 30
    restart: unless-stopped

volumes:
  postgres:
  redis:
