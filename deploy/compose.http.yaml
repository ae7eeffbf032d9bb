# Add this to compose.yaml for a router that also serves the API as HTTP and JSON.
services:
  router:
    ports: ["127.0.0.1:8080:8080"]
    environment:
      VICINAL_HTTP_PORT: "8080"
