# A master, two workers and a submitter, for Flink or for Dask. Data lives on S3, and every
# container gets this shell's AWS_* variables. No port is published: neither cluster asks who calls.
#
#     docker compose -f deploy/compose.yaml build submit
#     docker compose -f deploy/compose.yaml --profile flink up --detach
#     docker compose -f deploy/compose.yaml run submit tag --model s3://… --input s3://… \
#         --output s3://… --runner FlinkNative --flink_master jobmanager:8081
#
# For Dask: --profile dask, and --runner DaskRunner --dask_client_address scheduler:8786.
x-cixing: &cixing
  image: cixing-flink
  pull_policy: never  # the service `submit` builds it
  init: true
  environment:
    - AWS_ACCESS_KEY_ID
    - AWS_SECRET_ACCESS_KEY
    - AWS_SESSION_TOKEN
    - AWS_DEFAULT_REGION
    - AWS_ENDPOINT_URL

x-node: &node
  <<: *cixing
  entrypoint: [python, /opt/deploy/cluster.py, start, --stay, --folder, /tmp/cluster]

services:
  jobmanager:
    <<: *node
    profiles: [flink]
    command: [--host, jobmanager, --workers, "0"]
  taskmanager-1:
    <<: *node
    profiles: [flink]
    command: [--host, taskmanager-1, --join, jobmanager, --workers, "1"]
  taskmanager-2:
    <<: *node
    profiles: [flink]
    command: [--host, taskmanager-2, --join, jobmanager, --workers, "1"]
  scheduler:
    <<: *node
    profiles: [dask]
    command: [--kind, dask, --host, scheduler, --workers, "0"]
  worker-1:
    <<: *node
    profiles: [dask]
    command: [--kind, dask, --host, worker-1, --join, scheduler, --workers, "1"]
  worker-2:
    <<: *node
    profiles: [dask]
    command: [--kind, dask, --host, worker-2, --join, scheduler, --workers, "1"]
  submit:
    <<: *cixing
    build: {context: .., dockerfile: deploy/Dockerfile, target: flink}
    profiles: [submit]
    entrypoint: [cixing]
