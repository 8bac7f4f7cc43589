FROM python:3.12-slim AS build
RUN pip install --no-cache-dir uv==0.13.15
ENV UV_PROJECT_ENVIRONMENT=/opt/bidprice UV_COMPILE_BYTECODE=1 UV_PYTHON_DOWNLOADS=never
WORKDIR /source

# Dependencies first, so that their layer outlives changes to the code.
COPY pyproject.toml uv.lock ./
RUN uv sync --locked --no-cache --no-dev --no-install-project
COPY README.md ./
COPY app app
COPY bidprice bidprice
COPY bidprice_client bidprice_client
COPY migrations migrations
COPY workers workers
RUN uv sync --locked --no-cache --no-dev --no-editable

FROM python:3.12-slim
RUN useradd --uid 10001 --create-home bidprice && install -d -o bidprice -g bidprice /data
COPY --from=build /opt/bidprice /opt/bidprice
ENV PATH=/opt/bidprice/bin:$PATH PYTHONUNBUFFERED=1 BIDPRICE_DATABASE_URL=sqlite:////data/bidprice.db
USER 10001
WORKDIR /home/bidprice
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz', timeout=3)"]
CMD ["bidprice", "serve", "--host", "0.0.0.0", "--port", "8000"]
