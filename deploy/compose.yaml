# A coordinator on 127.0.0.1:7411, and its workers:
#   UMLAUF_TOKEN=... WORKERS=4 docker compose -f deploy/compose.yaml up -d

x-umlauf: &umlauf
  image: ${UMLAUF_IMAGE:-umlauf}
  environment:
    UMLAUF_TOKEN: ${UMLAUF_TOKEN:?set it to a secret of your choice}
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  coordinator:
    <<: *umlauf
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    command: [coordinator, --listen, "0.0.0.0:7411", --state, /state]
    ports: ["127.0.0.1:${UMLAUF_PORT:-7411}:7411"]
    volumes: ["state:/state"]

  worker:
    <<: *umlauf
    command: [worker, --coordinator, "http://coordinator:7411"]
    depends_on: [coordinator]
    deploy:
      replicas: ${WORKERS:-2}

volumes:
  state:
