# Two nodes behind a proxy, with PostgreSQL and Temporal. See docs/installing.md.
name: tocsin

x-node: &node
  image: tocsin
  restart: always
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 30s
  depends_on:
    postgres: {condition: service_healthy}
    temporal: {condition: service_started}
  environment:
    TOCSIN_DATABASE: postgres://tocsin@postgres/tocsin?sslmode=disable
    PGPASSWORD: ${DATABASE_PASSWORD:?set it in .env}
    TOCSIN_TEMPORAL: temporal:7233
    TOCSIN_KEY_FILE: /etc/tocsin/keys.json
    TOCSIN_PUBLIC_URL: ${PUBLIC_URL:-http://127.0.0.1:8470}
    TOCSIN_SIP_LISTEN: 0.0.0.0:5060
    TOCSIN_METRICS_LISTEN: 0.0.0.0:9470
    TOCSIN_TRUSTED_PROXIES: 172.30.84.0/24

services:
  a:
    <<: *node
    build: {context: ../.., dockerfile: deploy/Dockerfile}
    hostname: a
    volumes: ["a:/var/lib/tocsin", "keys:/etc/tocsin"]
  b:
    <<: *node
    pull_policy: never
    hostname: b
    volumes: ["b:/var/lib/tocsin", "keys:/etc/tocsin"]

  proxy:
    image: haproxy:3.0
    restart: always
    ports: ["127.0.0.1:8470:8470"]
    volumes: ["./haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro"]

  postgres:
    image: postgres:17
    restart: always
    environment:
      POSTGRES_USER: tocsin
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD}
    command: [postgres, -c, max_connections=200]
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, tocsin]
      interval: 2s
      retries: 30

  temporal-schema:
    image: temporalio/admin-tools:1.31.0
    depends_on:
      postgres: {condition: service_healthy}
    environment:
      SQL_PLUGIN: postgres12
      SQL_HOST: postgres
      SQL_PORT: "5432"
      SQL_USER: tocsin
      SQL_PASSWORD: ${DATABASE_PASSWORD}
    entrypoint: [sh, -ec]
    command:
      - |
        for pair in temporal:temporal temporal_visibility:visibility; do
          export SQL_DATABASE=$${pair%:*}
          temporal-sql-tool create-database
          temporal-sql-tool setup-schema --version 0.0
          temporal-sql-tool update-schema --schema-name postgresql/v12/$${pair#*:}
        done

  # It asks for no credential, so it has no published port.
  temporal:
    image: temporalio/server:1.31.0
    restart: always
    depends_on:
      temporal-schema: {condition: service_completed_successfully}
    environment:
      DB: postgres12
      DB_PORT: "5432"
      POSTGRES_SEEDS: postgres
      POSTGRES_USER: tocsin
      POSTGRES_PWD: ${DATABASE_PASSWORD}
      NUM_HISTORY_SHARDS: "4"
      DYNAMIC_CONFIG_FILE_PATH: /etc/temporal/tocsin.yaml
    volumes: ["./temporal.yaml:/etc/temporal/tocsin.yaml:ro"]

networks:
  default:
    ipam:
      config: [{subnet: 172.30.84.0/24}]

volumes: {a: {}, b: {}, keys: {}, postgres: {}}
