# From the top of the repository: docker build -f deploy/Dockerfile -t vicinal .

FROM python:3.11-bookworm AS build
WORKDIR /source
COPY pyproject.toml README.md ./
COPY client/python client/python
COPY csrc csrc
COPY server server
RUN python -m venv /opt/vicinal && /opt/vicinal/bin/pip install --no-cache-dir ".[postgres]"

FROM python:3.11-slim-bookworm
COPY --from=build /opt/vicinal /opt/vicinal
ENV PATH=/opt/vicinal/bin:$PATH PYTHONUNBUFFERED=1
# A new named volume at either takes on this owner.
RUN install -d -o 10001 -g 10001 /data /changes
# A number, so that Kubernetes can tell that it is not root.
USER 10001:10001
ENTRYPOINT ["vicinal"]
CMD ["--help"]
