apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: umlauf
resources:
  - namespace.yaml
  - secret.yaml
  - coordinator.yaml
  - workers.yaml
  - network.yaml
