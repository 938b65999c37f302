rule_files: [rules.yaml]
tests:
  - name: one node of two goes, and then the other
    interval: 1m
    input_series:
      - {series: 'tocsin_ready{job="tocsin", instance="a"}', values: 1 1 stale}
      - {series: 'up{job="tocsin", instance="a"}', values: 1 1 0x20}
      - {series: 'tocsin_ready{job="tocsin", instance="b"}', values: 1x7 stale}
    alert_rule_test:
      - {eval_time: 6m, alertname: TocsinCannotPage}
      - eval_time: 6m
        alertname: TocsinServerDown
        exp_alerts:
          - exp_labels: {severity: warning, job: tocsin, instance: a}
            exp_annotations: {summary: The Tocsin server a is down or not ready.}
      - eval_time: 10m
        alertname: TocsinCannotPage
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "No Tocsin server can place a page. Use the manual procedure, and run tocsin doctor."}
  - name: a burst passes, and a lasting queue does not
    interval: 1m
    input_series:
      - {series: 'tocsin_backlog{instance="a"}', values: 0 500 0 0 300 300 300}
    alert_rule_test:
      - {eval_time: 2m, alertname: TocsinPagesQueueing}
      - eval_time: 6m
        alertname: TocsinPagesQueueing
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: Pages are queueing on a.}
