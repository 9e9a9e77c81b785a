# It is empty, so that no cluster runs with a token that others know. The pods start once it has the
# keys `client` and `worker`; docs/operations.md has the command. Applying this again keeps them.
apiVersion: v1
kind: Secret
metadata:
  name: umlauf-tokens
type: Opaque
