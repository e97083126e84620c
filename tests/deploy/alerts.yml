# For `promtool test rules`. Each rule is seen both silent and firing.

rule_files:
  - ../../deploy/prometheus/net119-alerts.yml
evaluation_interval: 15s

tests:
  - name: a restart is not an outage
    interval: 15s
    input_series:
      - { series: 'up{job="net119", server="relay"}', values: 1 0 0 1 0 0 0 }
      - { series: 'up{job="other"}', values: 0x6 }
    alert_rule_test:
      - { eval_time: 30s, alertname: Net119ServerDown }
      - { eval_time: 90s, alertname: Net119NotScraped }
      - eval_time: 90s
        alertname: Net119ServerDown
        exp_alerts:
          - exp_labels: { job: net119, server: relay, severity: critical }
            exp_annotations: { summary: The relay does not answer. }

  - name: a job with another name is noticed
    interval: 15s
    input_series:
      - { series: 'up{job="net-119"}', values: 1x8 }
    alert_rule_test:
      - eval_time: 90s
        alertname: Net119NotScraped
        exp_alerts:
          - exp_labels: { job: net119, severity: critical }
            exp_annotations: { summary: Prometheus has no job named net119. }

  - name: each alarm has one severity, and an unknown kind is critical
    interval: 1m
    input_series:
      - { series: 'net119_alarm{server="caller", kind="no_terminal", subject="tokyo"}', values: 0 1 }
      - { series: 'net119_alarm{server="caller", kind="new", subject="x"}', values: 0 1 }
      - { series: 'net119_alarm{server="relay", kind="certificate", subject="stomp"}', values: 0 1 }
    alert_rule_test:
      - { eval_time: 0m, alertname: Net119Alarm }
      - { eval_time: 0m, alertname: Net119Warning }
      - eval_time: 1m
        alertname: Net119Alarm
        exp_alerts:
          - exp_labels: { server: caller, kind: no_terminal, subject: tokyo, severity: critical }
            exp_annotations: { summary: no_terminal (tokyo). The caller's status page says what to do. }
          - exp_labels: { server: caller, kind: new, subject: x, severity: critical }
            exp_annotations: { summary: new (x). The caller's status page says what to do. }
      - eval_time: 1m
        alertname: Net119Warning
        exp_alerts:
          - exp_labels: { server: relay, kind: certificate, subject: stomp, severity: warning }
            exp_annotations: { summary: certificate (stomp). The relay's status page says what to do. }

  - name: a certificate turns critical three days before its end
    interval: 1m
    input_series:
      - { series: 'net119_certificate_expiry_timestamp_seconds{server="caller", port="https"}', values: 259290x3 }
    alert_rule_test:
      - { eval_time: 1m, alertname: Net119CertificateRunsOut }
      - eval_time: 2m
        alertname: Net119CertificateRunsOut
        exp_alerts:
          - exp_labels: { server: caller, port: https, severity: critical }
            exp_annotations: { summary: The caller's https certificate has less than three days left. }

  - name: one failed call fires, and an answered call or a restart does not
    interval: 1m
    input_series:
      - { series: 'net119_calls_total{server="callee", state="failed"}', values: 3 3 0 0 1x12 }
      - { series: 'net119_calls_total{server="callee", state="talking"}', values: 0+1x16 }
    alert_rule_test:
      - { eval_time: 3m, alertname: Net119CallFailed }
      - eval_time: 4m
        alertname: Net119CallFailed
        exp_alerts:
          - exp_labels: { server: callee, state: failed, severity: critical }
            exp_annotations: { summary: The callee has had a call that nobody answered. }
      - { eval_time: 15m, alertname: Net119CallFailed }

  - name: only slow commits fire
    interval: 1m
    input_series:
      - { series: 'net119_commit_seconds_bucket{server="caller", le="0.128"}', values: 0+10x10 }
      - { series: 'net119_commit_seconds_bucket{server="caller", le="2.048"}', values: 0+10x10 }
      - { series: 'net119_commit_seconds_bucket{server="caller", le="+Inf"}', values: 0+10x10 }
      - { series: 'net119_commit_seconds_bucket{server="callee", le="0.128"}', values: 0+5x10 }
      - { series: 'net119_commit_seconds_bucket{server="callee", le="2.048"}', values: 0+10x10 }
      - { series: 'net119_commit_seconds_bucket{server="callee", le="+Inf"}', values: 0+10x10 }
    alert_rule_test:
      - eval_time: 10m
        alertname: Net119SlowDisk
        exp_alerts:
          - exp_labels: { server: callee, severity: warning }
            exp_annotations: { summary: One in ten of the callee's commits takes over half a second. }

  - name: registration's troubles fire only when they last
    interval: 1m
    input_series:
      - { series: net119_registration_mails_waiting, values: 0x4 2x80 }
      - { series: net119_registration_refusals_total, values: 0+10x30 300+600x30 }
    alert_rule_test:
      - { eval_time: 60m, alertname: Net119RegistrationMailWaits }
      - { eval_time: 40m, alertname: Net119RegistrationFlooded }
      - eval_time: 75m
        alertname: Net119RegistrationMailWaits
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: Mail to applicants or registrants has been waiting for an hour. }
      - eval_time: 55m
        alertname: Net119RegistrationFlooded
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: The registration pages are turning requests away. }
