FROM python:3.11-slim-bookworm AS build

WORKDIR /src
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY solvers solvers
COPY ml ml
COPY app app
COPY warmmatch warmmatch
RUN python -m venv /opt/warmmatch \
    && /opt/warmmatch/bin/pip install --no-cache-dir --constraint constraints.txt ".[cluster]"


FROM python:3.11-slim-bookworm

ENV PATH=/opt/warmmatch/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/warmmatch \
    WARMMATCH_DATABASE_URL=sqlite:////data/warmmatch.db
COPY --from=build /opt/warmmatch /opt/warmmatch
RUN useradd --no-log-init --uid 10001 --home-dir /data warmmatch \
    && install -d -o warmmatch -g warmmatch /data /var/cache/warmmatch
USER 10001
WORKDIR /data

# The cache is keyed by the processor. On another one, the server compiles again before it reports ready.
RUN warmmatch compile

VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=10s --start-period=5m \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/ready'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["warmmatch"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
