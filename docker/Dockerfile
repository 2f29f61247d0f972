# From the checkout's root:
#   docker build -t pronlearn -f docker/Dockerfile .
#   docker run --rm --user "$(id -u):$(id -g)" -v "$PWD:/out" pronlearn [run.sh's arguments]
FROM python:3.12-slim-bookworm

# For the full-scale synthetic corpus only.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends flite \
    && rm -rf /var/lib/apt/lists/*

COPY . /opt/pronlearn
RUN PIP_NO_CACHE_DIR=1 /opt/pronlearn/recipe/install.sh train

# The user who runs the image cannot write to the checkout, so caches go to /tmp.
ENV PRONLEARN_VENV=/opt/pronlearn/.venv \
    PATH=/opt/pronlearn/.venv/bin:$PATH \
    HOME=/tmp \
    NUMBA_CACHE_DIR=/tmp/numba
WORKDIR /out
ENTRYPOINT ["/opt/pronlearn/recipe/run.sh"]
