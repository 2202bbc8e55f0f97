# The nightly retag in one pod. Push the image `cixing` to your own registry, and name it below.
#
#     kubectl create configmap cixing-job --from-file deploy/job.toml
#     kubectl create secret generic corpus-store --from-env-file FILE_WITH_AWS_VARIABLES
#     kubectl apply --filename deploy/cronjob.yaml
apiVersion: batch/v1
kind: CronJob
metadata:
  name: cixing-retag
spec:
  schedule: "30 2 * * *"
  concurrencyPolicy: Forbid
  startingDeadlineSeconds: 3600
  jobTemplate:
    spec:
      activeDeadlineSeconds: 21600  # or a run that hangs would hold up every later night
      backoffLimit: 3  # a retry goes on from the shards that are done
      template:
        spec:
          restartPolicy: Never
          securityContext: {runAsNonRoot: true, runAsUser: 10001}  # who owns the kernels
          containers:
            - name: cixing
              image: your-registry.invalid/cixing:0.4.0
              command: [cixing, tag]
              args: [--config, /etc/cixing/job.toml, --workers, "4"]
              envFrom:
                - secretRef: {name: corpus-store}
              volumeMounts:
                - {name: job, mountPath: /etc/cixing}
              resources:
                requests: {cpu: "4", memory: 3Gi}
                limits: {memory: 4Gi}
          volumes:
            - {name: job, configMap: {name: cixing-job}}
