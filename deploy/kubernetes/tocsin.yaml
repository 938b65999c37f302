apiVersion: apps/v1
kind: StatefulSet # for the lasting names, and to upgrade one node at a time
metadata:
  name: tocsin
spec:
  replicas: 2
  serviceName: tocsin
  selector:
    matchLabels: {app: tocsin}
  template:
    metadata:
      labels: {app: tocsin}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9470"}
    spec:
      # A call's audio takes any UDP port, and SIP names the machine's own address.
      hostNetwork: true
      dnsPolicy: ClusterFirstWithHostNet
      # The service's own variables would be taken for settings.
      enableServiceLinks: false
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 30
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels: {app: tocsin}
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: tocsin
          image: tocsin
          envFrom:
            - configMapRef: {name: tocsin}
            - secretRef: {name: tocsin-settings}
          env:
            - name: TOCSIN_NODE
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
            - name: ADDRESS
              valueFrom:
                fieldRef: {fieldPath: status.podIP}
            - {name: TOCSIN_SIP_LISTEN, value: "$(ADDRESS):5060"}
            - {name: TOCSIN_METRICS_LISTEN, value: "$(ADDRESS):9470"}
            - {name: TOCSIN_KEY_FILE, value: /etc/tocsin/keys.json}
          ports:
            - {name: http, containerPort: 8470}
            - {name: metrics, containerPort: 9470}
            - {name: sip, containerPort: 5060, protocol: UDP}
          startupProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 2
            timeoutSeconds: 4
            failureThreshold: 150
          # Not /readyz: with Temporal down, the board must still say so, and a restart would not help.
          readinessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
          resources:
            requests: {cpu: "1", memory: 512Mi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /var/lib/tocsin}
            - {name: keys, mountPath: /etc/tocsin, readOnly: true}
      volumes:
        - name: keys
          secret: {secretName: tocsin-keys, defaultMode: 288} # 0440
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 4Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: tocsin
spec:
  selector: {app: tocsin}
  ports:
    - {name: http, port: 8470, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: tocsin
spec:
  minAvailable: 1
  selector:
    matchLabels: {app: tocsin}
