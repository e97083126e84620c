# For a Prometheus on the servers' own host, since their private ports listen on 127.0.0.1.

global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - net119-alerts.yml

# Without an Alertmanager, an alert reaches nobody.
alerting:
  alertmanagers:
    - static_configs:
        - targets: ["127.0.0.1:9093"]

scrape_configs:
  # The rules look for this name. `server` is a label of ours, as a server that is down cannot give its role.
  - job_name: net119
    static_configs:
      - targets: ["127.0.0.1:9119"]
        labels: { server: relay }
      - targets: ["127.0.0.1:9120"]
        labels: { server: caller }
      - targets: ["127.0.0.1:9121"]
        labels: { server: callee }
