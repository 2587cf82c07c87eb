FROM python:3.12-slim

ENV PYTHONUNBUFFERED=1 \
    HOME=/home/cusp \
    NUMBA_CACHE_DIR=/home/cusp/kernels \
    CUSP_RUNS_DIR=/data/runs \
    CUSP_SHARED=1 \
    STREAMLIT_SERVER_HEADLESS=true \
    STREAMLIT_BROWSER_SERVER_ADDRESS=localhost

WORKDIR /src
COPY requirements.txt ./
RUN pip install --no-cache-dir --requirement requirements.txt
COPY . ./
RUN pip install --no-cache-dir --no-deps .
# A host may run the image under any user id, so what the server writes to is open to all.
RUN install --directory --mode 777 /home/cusp /data

USER 10001:10001
WORKDIR /home/cusp
# Numba reads a cache only where it can also write.
RUN umask 0 \
    && python -c "from cusp_core.runs.fitting import warm_up; warm_up(); warm_up('paper'); warm_up('original')"

VOLUME /data
EXPOSE 8501
HEALTHCHECK --interval=30s --timeout=10s --start-period=30s \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8501/_stcore/health', timeout=5)"]
CMD ["cusp", "app", "--address", "0.0.0.0", "--port", "8501"]
