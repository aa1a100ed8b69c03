FROM python:3.11-slim

COPY . /source
RUN pip install --no-cache-dir /source && rm -r /source && useradd --create-home pestpulse
USER pestpulse
WORKDIR /home/pestpulse

# Kernels are stored by processor, so on another kind than the builder's these are ignored and compiled anew.
RUN python -c "from pestpulse.service.warm_up import warm_up_all; warm_up_all()"

EXPOSE 8050
HEALTHCHECK --start-period=30s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8050/healthz', timeout=5)"]
ENTRYPOINT ["pestpulse", "serve", "--host", "0.0.0.0", "--no-browser"]
