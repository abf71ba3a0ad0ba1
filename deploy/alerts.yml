# Alert rules for Prometheus. Every server reports the whole install, so each rule takes one figure from them all.
groups:
  - name: comtrac
    rules:
      - alert: ComtracUnreachable
        expr: up{job="comtrac"} == 0
        for: 30s
        labels: {severity: urgent}
        annotations:
          summary: "{{ $labels.instance }} gives no metrics. It or its database is down, or the token is revoked."

      - alert: ComtracTrackingBehind
        expr: max by (railway) (comtrac_tick_lag_seconds) > 5
        for: 30s
        labels: {severity: urgent}
        annotations:
          summary: "Screens and alarms of {{ $labels.railway }} are {{ $value | humanizeDuration }} out of date."

      - alert: ComtracFeedSilent
        expr: max by (railway) (comtrac_feed_silent) == 1
        labels: {severity: urgent}
        annotations:
          summary: "{{ $labels.railway }} has no reports, though some are due."

      - alert: ComtracQueueHasNoWorker
        expr: max by (queue) (comtrac_queue_workers) == 0
        for: 30s
        labels: {severity: urgent}
        annotations:
          summary: "No worker takes the queue {{ $labels.queue }}."

      - alert: ComtracRedisUnreachable
        expr: comtrac_redis_up == 0
        for: 30s
        labels: {severity: urgent}
        annotations:
          summary: "{{ $labels.instance }} cannot reach Redis."

      - alert: ComtracNoStandby
        expr: max by (role) (comtrac_processes) < 2 and on () comtrac_redis_up
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The cluster has fewer than two processes that are a {{ $labels.role }}."

      - alert: ComtracJobFailing
        expr: max by (task) (increase(comtrac_job_failures_total[10m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.task }} has failed. Its worker's log has the error."

      - alert: ComtracDiskFilling
        expr: min by (host) (comtrac_disk_free_bytes) < 2 * 2^30
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.host }} has {{ $value | humanize1024 }}B of disk left."
