# The base, and a Job that submits a generated city to it.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: umlauf
resources:
  - ../base
  - submit.yaml
