FROM python:3.11 AS build
COPY . /source
RUN python -m venv /opt/comtrac \
    && /opt/comtrac/bin/pip install --no-cache-dir --constraint /source/requirements.txt /source

FROM python:3.11-slim
RUN useradd --system --uid 990 --home-dir /var/lib/comtrac comtrac \
    && install --directory --owner comtrac --mode 700 /var/lib/comtrac
COPY --from=build /opt/comtrac /opt/comtrac
ENV PATH=/opt/comtrac/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    COMTRAC_DATA=/var/lib/comtrac \
    NUMBA_CACHE_DIR=/var/lib/comtrac/cache
USER comtrac
WORKDIR /var/lib/comtrac
EXPOSE 8000
ENTRYPOINT ["comtrac"]
CMD ["serve", "--host", "0.0.0.0"]
