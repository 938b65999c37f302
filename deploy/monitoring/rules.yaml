# Prometheus alert rules, for a scrape job named tocsin. Route them by a way that does not need Tocsin.
groups:
  - name: tocsin
    rules:
      - alert: TocsinCannotPage
        expr: max(tocsin_ready) == 0 or absent(tocsin_ready)
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: No Tocsin server can place a page. Use the manual procedure, and run tocsin doctor.
      - alert: TocsinServerDown
        expr: up{job="tocsin"} == 0 or tocsin_ready == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: The Tocsin server {{ $labels.instance }} is down or not ready.
      - alert: TocsinPagesQueueing
        expr: tocsin_backlog >= 200
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: Pages are queueing on {{ $labels.instance }}.
      - alert: TocsinPagesSlow
        expr: histogram_quantile(0.9, sum by (le) (rate(tocsin_first_page_seconds_bucket[10m]))) > 5
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: One first page in ten takes over 5 seconds.
      - alert: TocsinConnectorDown
        expr: tocsin_connector_up == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.connector }} is not working on {{ $labels.instance }}."
      - alert: TocsinAlarmStanding
        expr: max(tocsin_alarms) > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: An alarm has stood for half an hour. Run tocsin health.
      - alert: TocsinDiskFilling
        expr: predict_linear(tocsin_disk_free_bytes[6h], 86400) < 256 * 1024 * 1024
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: The data folder on {{ $labels.instance }} will be full within a day.
