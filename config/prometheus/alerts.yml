# Alerts on Contrail's built-in metrics. The thresholds are starting points.
groups:
  - name: contrail
    rules:
      - alert: ContrailHighErrorRate
        expr: >-
          sum by (job) (rate(http_server_request_duration_seconds_count{error_type!=""}[5m]))
          / sum by (job) (rate(http_server_request_duration_seconds_count[5m])) > 0.05
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: '{{ $value | humanizePercentage }} of the requests to {{ $labels.job }} fail'

      - alert: ContrailSlowRequests
        expr: >-
          histogram_quantile(0.99,
          sum by (job, http_route, le) (rate(http_server_request_duration_seconds_bucket[5m]))) > 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'The p99 of {{ $labels.http_route }} in {{ $labels.job }} is {{ $value | humanizeDuration }}'

      - alert: ContrailSlowDatabase
        expr: >-
          histogram_quantile(0.99,
          sum by (job, server_address, le) (rate(db_client_operation_duration_seconds_bucket[5m]))) > 0.5
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'The p99 of {{ $labels.server_address }} from {{ $labels.job }} is {{ $value | humanizeDuration }}'

      - alert: ContrailEventLoopBlocked
        expr: nodejs_eventloop_delay_p99_seconds > 0.2
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'The event loop of {{ $labels.instance }} runs {{ $value | humanizeDuration }} late'

      - alert: ContrailBlockingCode
        expr: sum by (job, http_route) (rate(contrail_findings_total{kind="blocked_loop"}[5m])) > 0.01
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ or $labels.http_route "Work" }} in {{ $labels.job }} blocks the event loop {{ $value | humanize }} times a second'

      - alert: ContrailRepeatedQueries
        expr: sum by (job, http_route) (rate(contrail_findings_total{kind="repeated_query"}[5m])) > 0.1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ or $labels.http_route "Work" }} in {{ $labels.job }} repeats a call {{ $value | humanize }} times a second'

      - alert: ContrailPoolWaits
        expr: sum by (job, http_route) (rate(contrail_findings_total{kind="pool_wait"}[5m])) > 0.1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ or $labels.http_route "Work" }} in {{ $labels.job }} waits for a connection {{ $value | humanize }} times a second'

      - alert: ContrailSpansLost
        expr: sum by (job, backend, reason) (rate(contrail_spans_dropped_total{reason!="hook"}[5m])) > 0
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.job }} drops spans for {{ $labels.backend }}: {{ $labels.reason }}'

      - alert: ContrailQueueFilling
        expr: contrail_queue_bytes > 16777216
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} holds {{ $value | humanize1024 }}B for {{ $labels.backend }}'
