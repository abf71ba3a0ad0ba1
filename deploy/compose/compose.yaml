# Two servers behind a TLS proxy, two workers, a solver, two schedulers, PostgreSQL and Redis. See docs/deploy.md.

x-comtrac: &comtrac
  build:
    context: ../..
    dockerfile: deploy/compose/Dockerfile
  environment:
    COMTRAC_HOSTS: ${COMTRAC_HOSTS:?put the host name into .env}
    COMTRAC_BEHIND_PROXY: "1"
    COMTRAC_LOG: info
    COMTRAC_LOG_FORMAT: json
    DATABASE_URL: postgres://comtrac:${POSTGRES_PASSWORD:?put a password of letters and digits into .env}@postgres/comtrac
    REDIS_URL: redis://redis/0
  # All share the secret key that the first one makes there.
  volumes: ["data:/var/lib/comtrac"]
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_started}
  init: true
  restart: unless-stopped
  stop_grace_period: 15s
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  ulimits: &many-files
    nofile: {soft: 65536, hard: 65536}
  logging: &rotated
    driver: local

x-server: &server
  <<: *comtrac
  command: [serve, --host, 0.0.0.0]
  healthcheck:
    test: [CMD, python, -c, "from urllib.request import urlopen; urlopen('http://127.0.0.1:8000/healthz')"]
    interval: 10s
    timeout: 5s
    start_period: 2m

services:
  proxy:
    image: nginx:stable
    ports: ["80:80", "443:443"]
    volumes:
      # In place of the image's own site, so that it answers to any host name.
      - ../nginx/comtrac.conf:/etc/nginx/conf.d/default.conf:ro
      - ./servers.conf:/etc/nginx/conf.d/servers.conf:ro
      - ./nginx.conf:/etc/nginx/nginx.conf:ro
      - ./tls:/etc/comtrac/tls:ro
    depends_on:
      server1: {condition: service_healthy}
      server2: {condition: service_healthy}
    restart: unless-stopped
    ulimits: *many-files
    logging: *rotated

  server1: *server
  server2: *server

  worker:
    <<: *comtrac
    command: [worker, --queues, ticks, emulators]
    deploy: {replicas: 2}

  solver:
    <<: *comtrac
    command: [worker, --queues, solvers, --threads, "4"]
    cpu_shares: 256

  scheduler:
    <<: *comtrac
    command: [scheduler]
    deploy: {replicas: 2}

  postgres:
    image: postgres:15
    command: [postgres, -c, max_connections=300]
    environment:
      POSTGRES_USER: comtrac
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      # By TCP, since the temporary server of the first start listens only on a socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, comtrac]
      interval: 2s
      retries: 30
    restart: unless-stopped
    logging: *rotated

  redis:
    image: redis:7
    command: [redis-server, --save, ""]
    restart: unless-stopped
    logging: *rotated

volumes:
  data:
  database:
