# From the repository's root:
#     docker build -f deploy/Dockerfile --target cixing -t cixing .
#     docker build -f deploy/Dockerfile --target flink -t cixing-flink .

# Kernels are compiled for one kind of processor. Naming a level that all workers have lets them use
# what is built into the image: AVX2 on x86, and the baseline on Arm.
FROM python:3.11-slim-bookworm AS amd64
ENV NUMBA_CPU_NAME=x86-64-v3
FROM python:3.11-slim-bookworm AS arm64
ENV NUMBA_CPU_NAME=generic

# The commands.
FROM ${TARGETARCH} AS cixing
ENV NUMBA_CPU_FEATURES="" NUMBA_CACHE_DIR=/opt/kernels OPENBLAS_NUM_THREADS=1
COPY . /tmp/cixing
RUN pip install --no-cache-dir --constraint /tmp/cixing/constraints.txt \
        "/tmp/cixing[dask,delta,excel,s3,svm]" \
    && rm -rf /tmp/cixing
# Kernels are code, so only the user who owns them may use them.
RUN useradd --uid 10001 --create-home cixing && install -d -o cixing /opt/kernels
USER 10001
WORKDIR /home/cixing
RUN cixing warm --model built-in --model general --members crf

# The same with a JDK and Flink's jars: a node of either cluster, or a submitter for FlinkNative.
FROM cixing AS flink
USER 0
RUN apt-get update \
    && apt-get install --yes --no-install-recommends openjdk-17-jdk-headless procps \
    && rm -rf /var/lib/apt/lists/*
COPY constraints.txt deploy/cluster.py /opt/deploy/
RUN pip install --no-cache-dir --constraint /opt/deploy/constraints.txt apache-flink-libraries
USER 10001
