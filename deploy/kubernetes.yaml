# An example that has not been run. The containers of a pod share loopback, so the sidecar needs no
# TLS or token. The database's image has the plugin's jar in lib/, and its graph has the setting
# outrigger.endpoint=grpc://127.0.0.1:8815.
apiVersion: v1
kind: Pod
metadata:
  name: graph-database
spec:
  containers:
    - name: database
      image: your-janusgraph-with-outrigger
      ports:
        - containerPort: 8182
    # It has no readiness probe: while it is down the database answers, and must stay in service.
    - name: outrigger
      image: outrigger
      args: [serve, --memory, 6g]
      resources:
        requests: {cpu: 2, memory: 8Gi}
        limits: {memory: 8Gi}
      securityContext:
        readOnlyRootFilesystem: true
        allowPrivilegeEscalation: false
