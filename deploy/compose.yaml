# A router and two shards on one machine. See docs/deploy.md.
name: vicinal

x-vicinal: &vicinal
  image: vicinal
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-server: &server
  <<: *vicinal
  restart: unless-stopped
  stop_grace_period: 15s
  volumes: ["data:/data:ro"]
  environment:
    VICINAL_INDEX: /data/index
    VICINAL_HOST: 0.0.0.0
    VICINAL_METRICS_PORT: "9090"
    # Only this project's own network, and the machine's loopback, reach the servers.
    VICINAL_INSECURE: "true"
    VICINAL_CLUSTER_TOKEN: ${VICINAL_CLUSTER_TOKEN:?set it to a secret of your choice}
  healthcheck:
    test:
      - CMD
      - python
      - -c
      - >-
        from http.client import HTTPConnection as Http; http = Http("127.0.0.1", 9090);
        http.request("GET", "/readyz"); raise SystemExit(http.getresponse().status != 200)
    interval: 5s
    start_period: 10m

services:
  build:
    <<: *vicinal
    profiles: [build]
    command: [build, /edges, -o, /data/index, --shards, "2"]
    volumes: ["data:/data", "${EDGES:-../client/example.txt}:/edges:ro"]

  shard-0:
    <<: *server
    command: [shard, --number, "0"]

  shard-1:
    <<: *server
    command: [shard, --number, "1"]

  router:
    <<: *server
    command: [router, --shards, "shard-0:50051,shard-1:50051"]
    ports: ["127.0.0.1:50051:50051"]

volumes:
  data:
