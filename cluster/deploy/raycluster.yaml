apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: holdbox
spec:
  rayVersion: "2.61.0"  # that of the image
  enableInTreeAutoscaling: true  # holdbox asks for the CPUs that a run can use, and releases them
  autoscalerOptions:
    upscalingMode: Aggressive
    idleTimeoutSeconds: 120
  authOptions:
    mode: token
  headGroupSpec:
    rayStartParams:
      num-cpus: "0"  # the head's cores are the driver's
    template:
      spec:
        containers:
          - name: head
            image: &image YOUR-IMAGE-WITH-HOLDBOX
            resources:
              limits: {cpu: "2", memory: 8Gi}
  workerGroupSpecs:
    - groupName: workers
      replicas: 1
      minReplicas: 0
      maxReplicas: 64
      rayStartParams: {}
      template:
        spec:
          containers:
            - name: worker
              image: *image
              resources:
                limits: {cpu: "8", memory: 8Gi}
