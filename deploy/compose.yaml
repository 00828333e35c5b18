# An example that has not been run. The folder secrets/ holds cert.pem, key.pem and tokens.toml.
services:
  outrigger:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    environment:
      OUTRIGGER_LISTEN: 0.0.0.0:8815
      OUTRIGGER_DATA_DIR: /data
      OUTRIGGER_MEMORY: 6g
      OUTRIGGER_TLS_CERT: /secrets/cert.pem
      OUTRIGGER_TLS_KEY: /secrets/key.pem
      OUTRIGGER_TOKENS: /secrets/tokens.toml
    ports: ["127.0.0.1:8815:8815"]
    volumes: ["graphs:/data", "./secrets:/secrets:ro"]
    mem_limit: 8g
    stop_grace_period: 25s
    restart: unless-stopped

volumes:
  graphs:
