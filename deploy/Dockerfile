# From the repository's root: docker build -f deploy/Dockerfile -t keiho .
FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY criteria criteria
COPY streams streams
RUN python -m venv /opt/keiho && /opt/keiho/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
# A new volume takes its owner from this folder.
RUN useradd --uid 10001 --user-group --home-dir /var/lib/keiho --create-home keiho
COPY --from=build /opt/keiho /opt/keiho
ENV PATH=/opt/keiho/bin:$PATH PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /var/lib/keiho
ENTRYPOINT ["keiho"]
CMD ["worker"]
