web: gunicorn --config python:dashboard.serving.gunicorn_settings dashboard.serving.wsgi:server
worker: celery --app dashboard.serving.worker worker --loglevel WARNING
