# Untested: CI does not build it. From the checkout's root:
#   docker build -f packaging/Dockerfile -t sendara .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml README.md packaging/constraints.txt ./
COPY sendara sendara
COPY cli cli
RUN python -m venv /opt/sendara && /opt/sendara/bin/pip install --constraint constraints.txt .

FROM python:3.11-slim-bookworm
COPY --from=build /opt/sendara /opt/sendara
RUN useradd --system --user-group --uid 900 sendara && install -d -o sendara -g sendara -m 700 /data
ENV PATH=/opt/sendara/bin:$PATH SENDARA_SERVER__HOST=0.0.0.0
USER sendara
# The settings and the database are both in here.
WORKDIR /data
VOLUME /data
EXPOSE 8080
HEALTHCHECK CMD ["python", "-c", "import urllib.request as u; u.urlopen('http://127.0.0.1:8080/healthz')"]
ENTRYPOINT ["sendara"]
CMD ["serve"]
