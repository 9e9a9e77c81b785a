apiVersion: apps/v1
kind: Deployment
metadata:
  name: umlauf-worker
spec:
  # The autoscaler sets the number of replicas.
  selector:
    matchLabels: {app.kubernetes.io/name: umlauf, app.kubernetes.io/component: worker}
  template:
    metadata:
      labels: {app.kubernetes.io/name: umlauf, app.kubernetes.io/component: worker}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        # It has no port and no probe: it waits for a coordinator that is away, and one that hangs loses its lease.
        - name: worker
          image: umlauf
          imagePullPolicy: IfNotPresent
          args: [worker, "--coordinator=http://umlauf-coordinator:7411", --log-json]
          env:
            - name: UMLAUF_TOKEN
              valueFrom: {secretKeyRef: {name: umlauf-tokens, key: worker}}
          # It starts one thread for each CPU of its limit.
          resources:
            requests: {cpu: "2", memory: 2Gi}
            limits: {cpu: "2", memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: umlauf-worker
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: umlauf-worker}
  minReplicas: 2
  maxReplicas: 32
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 60}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: umlauf-worker
spec:
  # The coordinator has no budget. It resumes its jobs, and a budget on its one pod would block every drain.
  maxUnavailable: 25%
  selector:
    matchLabels: {app.kubernetes.io/name: umlauf, app.kubernetes.io/component: worker}
