# `critical` is for waking someone, since calls may be failing. `warning` can wait for the morning.

groups:
  - name: net119
    rules:
      - alert: Net119ServerDown
        expr: up{job="net119"} == 0
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: The {{ $labels.server }} does not answer.

      # Every other rule would be silent.
      - alert: Net119NotScraped
        expr: absent(up{job="net119"})
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: Prometheus has no job named net119.

      # A server has been patient before it raises an alarm, so these two do not wait again.
      # A kind that is not listed counts as critical, so that a later release's cannot go unheard.
      - alert: Net119Alarm
        expr: net119_alarm{kind!~"certificate|reload|retention|backup|webhook|hand_over|takeover|no_standby|test"} == 1
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.kind }} ({{ $labels.subject }}). The {{ $labels.server }}'s status page says what to do."

      - alert: Net119Warning
        expr: net119_alarm{kind=~"certificate|reload|retention|backup|webhook|hand_over|takeover|no_standby|test"} == 1
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.kind }} ({{ $labels.subject }}). The {{ $labels.server }}'s status page says what to do."

      - alert: Net119CertificateRunsOut
        expr: net119_certificate_expiry_timestamp_seconds - time() < 3 * 86400
        labels: { severity: critical }
        annotations:
          summary: The {{ $labels.server }}'s {{ $labels.port }} certificate has less than three days left.

      # A centre may see a few calls a year, so one is enough.
      - alert: Net119CallFailed
        expr: increase(net119_calls_total{state="failed"}[10m]) > 0
        labels: { severity: critical }
        annotations:
          summary: The {{ $labels.server }} has had a call that nobody answered.

      - alert: Net119SlowDisk
        expr: histogram_quantile(0.9, rate(net119_commit_seconds_bucket[5m])) > 0.5
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: One in ten of the {{ $labels.server }}'s commits takes over half a second.

      - alert: Net119RegistrationMailWaits
        expr: net119_registration_mails_waiting > 0
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: Mail to applicants or registrants has been waiting for an hour.

      - alert: Net119RegistrationFlooded
        expr: rate(net119_registration_refusals_total[5m]) > 1
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: The registration pages are turning requests away.
