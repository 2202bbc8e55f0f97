# A JobManager and two TaskManagers, each with a pool of Python workers on its own localhost.
# CIXING_DATA is a folder that the submitting machine and the workers see under the same path.
#     CIXING_DATA=/srv/corpus docker compose -f deploy/compose.yaml up
x-flink: &flink
  image: flink:2.2-java17
  environment:
    FLINK_PROPERTIES: |
      jobmanager.rpc.address: jobmanager
      taskmanager.numberOfTaskSlots: 1

x-taskmanager: &taskmanager
  <<: *flink
  command: taskmanager
  depends_on: [jobmanager]

x-workers: &workers
  image: cixing
  build: {context: .., dockerfile: deploy/Dockerfile}
  volumes: ["${CIXING_DATA:?name the shared folder}:${CIXING_DATA}"]

services:
  jobmanager:
    <<: *flink
    command: jobmanager
    ports: ["127.0.0.1:8081:8081"]
  taskmanager-1: *taskmanager
  taskmanager-2: *taskmanager
  workers-1:
    <<: *workers
    network_mode: service:taskmanager-1
  workers-2:
    <<: *workers
    network_mode: service:taskmanager-2
