# The whole system on one machine: docker compose up --build. See docs/operations.md.
name: keiho

x-keiho: &keiho
  build: {context: ., dockerfile: deploy/Dockerfile}
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    kafka: {condition: service_started} # each service waits for the broker by itself
    fetch: {condition: service_completed_successfully}
  logging: &logging
    driver: local # which rotates
  healthcheck:
    test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:9100/readyz', timeout=5)"]
    interval: 30s
    start_period: 2m

x-settings: &settings
  KEIHO_BROKER: kafka:19092
  KEIHO_CRITERIA: /etc/keiho/criteria
  KEIHO_ANNEXES: /etc/keiho/annexes
  KEIHO_HEALTH_HOST: 0.0.0.0
  KEIHO_HEALTH_PORT: "9100"

# A folder, since a file that is mounted alone does not follow an editor's saves.
x-config: &config ${KEIHO_CONFIG:-./deploy/config}:/etc/keiho:ro

services:
  kafka:
    image: apache/kafka:4.1.2
    restart: unless-stopped
    stop_grace_period: 1m
    logging: *logging
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: INSIDE://:19092,HOST://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      # With no replica to fall back on, what has been acknowledged must be on the disk.
      KAFKA_LOG_FLUSH_INTERVAL_MESSAGES: "1"

  # JMA's thresholds. If it cannot be reached, the rest starts with those in hand.
  fetch:
    <<: *keiho
    entrypoint: [sh, -c, "keiho criteria fetch || echo 'Starting with the thresholds in hand.'"]
    restart: "no"
    depends_on: {}
    healthcheck: {disable: true}
    # The folder belongs to a user of the host, whoever that is.
    user: "0:0"
    cap_add: [DAC_OVERRIDE]
    environment: *settings
    volumes: [*config, "${KEIHO_CONFIG:-./deploy/config}/annexes:/etc/keiho/annexes"]

  worker:
    <<: *keiho
    command: [worker]
    deploy: {replicas: 2}
    environment: *settings
    volumes: [*config]

  poll:
    <<: *keiho
    command: [poll]
    environment:
      <<: *settings
      KEIHO_FEEDS: /etc/keiho/feeds.yaml
      KEIHO_DATA_DIR: /var/lib/keiho
    volumes: [*config, "poll:/var/lib/keiho"]

  deliver:
    <<: *keiho
    command: [deliver]
    env_file: [{path: deliver.env, required: false}] # the secrets that subscribers.yaml names
    environment:
      <<: *settings
      KEIHO_SUBSCRIBERS: /etc/keiho/subscribers.yaml
      KEIHO_QUEUE: /var/lib/keiho/delivery.sqlite
      KEIHO_CAP_DIR: /var/lib/keiho/cap
    volumes: [*config, "deliver:/var/lib/keiho"]

  serve:
    <<: *keiho
    command: [serve]
    env_file: [{path: serve.env, required: false}] # KEIHO_SERVE_TOKEN, KEIHO_SERVE_PUBLIC_URL
    environment:
      <<: *settings
      KEIHO_SERVE_HOST: 0.0.0.0
      KEIHO_SERVE_PORT: "8080"
    ports: ["127.0.0.1:8080:8080"]
    volumes: [*config]

  prometheus:
    image: prom/prometheus:v3.5.0
    profiles: [monitoring]
    restart: unless-stopped
    logging: *logging
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./deploy/prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]

volumes: {kafka: {}, poll: {}, deliver: {}, prometheus: {}}
