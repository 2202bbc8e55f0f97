# The nightly retag in one pod. The secret holds the AWS_* variables of the store.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: cixing-retag
spec:
  schedule: "30 2 * * *"
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      backoffLimit: 3  # a retry goes on from the shards that are done
      template:
        spec:
          restartPolicy: Never
          containers:
            - name: cixing
              image: cixing
              command: [cixing, tag]
              args:
                - --model=s3://corpus/model
                - --input=s3://corpus/raw
                - --output=s3://corpus/tagged
                - --workers=4
                - --prune
              envFrom:
                - secretRef: {name: corpus-store}
              resources:
                requests: {cpu: "4", memory: 3Gi}
                limits: {memory: 4Gi}
