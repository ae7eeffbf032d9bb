# Add this to compose.yaml for a router that takes changes. The log is a SQLite file on a volume.
services:
  router:
    volumes: ["changes:/changes"]
    environment:
      VICINAL_CHANGES: /changes/log.db
      VICINAL_WRITE_TOKEN: ${VICINAL_WRITE_TOKEN:?set it to a secret of your choice}

  fold:
    image: vicinal
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    profiles: [fold]
    command: [fold, /data/index, -o, /data/index]
    volumes: ["data:/data", "changes:/changes"]
    environment:
      VICINAL_CHANGES: /changes/log.db

volumes:
  changes:
