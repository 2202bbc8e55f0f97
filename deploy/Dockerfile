# A Beam worker pool with cixing installed. From the repository's root:
#     docker build -f deploy/Dockerfile -t cixing .
FROM apache/beam_python3.11_sdk:2.78.0

COPY . /tmp/cixing
RUN pip install --no-cache-dir --constraint /tmp/cixing/constraints.txt "/tmp/cixing[s3,svm]" \
    && rm -rf /tmp/cixing

# Kernels are compiled for the processor at first use, so they are not built into the image.
ENV NUMBA_CACHE_DIR=/tmp/kernels
CMD ["--worker_pool"]
