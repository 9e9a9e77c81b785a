apiVersion: v1
kind: Namespace
metadata:
  name: umlauf
  labels:
    pod-security.kubernetes.io/enforce: restricted
